name: Test
on: [push, pull_request]

jobs:
  test:
    strategy:
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      # The tests of compile errors hold the words of this version.
      - run: rustup default 1.95
      - run: cargo test --workspace --all-features

  oldest:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup default 1.88
      - run: cargo run --manifest-path tests/platforms/Cargo.toml
