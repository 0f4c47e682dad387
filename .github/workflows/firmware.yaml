name: Firmware
on:
  push:
    branches: [main]
    paths: [microros_firmware/**, .github/workflows/firmware.yaml]
  pull_request:
    paths: [microros_firmware/**, .github/workflows/firmware.yaml]
permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        board: [esp32, esp32_wifi, pico]
    env:
      WIFI_NETWORK: example
      WIFI_PASSWORD: example
      AGENT_ADDRESS: 127.0.0.1
    steps:
      - uses: actions/checkout@v4
      # micro-ROS's build looks for PlatformIO's venv in this place.
      - run: python3 -m venv ~/.platformio/penv && ~/.platformio/penv/bin/pip install platformio
      - run: ~/.platformio/penv/bin/pio run --project-dir microros_firmware --environment ${{ matrix.board }}
      - uses: actions/upload-artifact@v4
        with:
          name: firmware-${{ matrix.board }}
          path: microros_firmware/.pio/build/${{ matrix.board }}/firmware.*
          include-hidden-files: true
          if-no-files-found: error
