name: Wheel
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read

jobs:
  wheel:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        python: ["3.10", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: sudo apt-get update && sudo apt-get install -y libegl1 libegl-mesa0 libgl1 libgl1-mesa-dri
      - run: pip wheel --no-deps --wheel-dir dist . && pip install dist/*.whl
      - name: Run the demo away from the checkout
        run: thalweg doctor && thalweg run demo
        working-directory: ${{ runner.temp }}
      - uses: actions/upload-artifact@v4
        if: matrix.python == '3.13'
        with:
          name: wheel
          path: dist/*.whl
