name: Jazzy
on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 3 * * 1"  # Jazzy's packages change under us
permissions:
  contents: read
concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  colcon:
    name: colcon test, ${{ matrix.tests }}
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    strategy:
      fail-fast: false
      matrix:
        tests: [nav2, gazebo, not nav2 and not gazebo]
    steps:
      - uses: actions/checkout@v4
      - run: docker compose -f docker/compose.yaml build test
      - run: docker compose -f docker/compose.yaml run --rm test docker/colcon-test -m "$TESTS"
        env:
          TESTS: ${{ matrix.tests }}
