name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-15, macos-15-intel, macos-26, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      # Tests of a program that is missing would only be skipped.
      - run: sudo apt-get update && sudo apt-get install -y asciinema direnv fish tmux vim zsh
        if: runner.os == 'Linux'
      - run: brew install asciinema direnv fish tmux
        if: runner.os == 'macOS'
      - run: npm run check
        if: runner.os == 'Linux'
      - run: npm start
      # A step for each runtime, so that one failure hides no other.
      - run: npm run test:deno
        if: ${{ !cancelled() }}
      - run: npm run test:bun
        if: ${{ !cancelled() }}
      - run: npm run test:node
        if: ${{ !cancelled() }}
      - run: npm run test:docs
        if: runner.os != 'Windows'
      - run: npm run test:bsd
        if: runner.os == 'Linux'
      - run: npm run test:jsr
        if: runner.os != 'Windows'
      - run: npm run test:package -- --deno-compile
        if: runner.os != 'Windows'
      # node-pty on macOS names processes differently.
      - run: npm run test:node-pty
        if: runner.os == 'Linux'
      - run: npm run test:browser
        if: runner.os != 'Windows'
        env:
          CHROMIUM: ${{ runner.os == 'Linux' && '/usr/bin/google-chrome' || '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome' }}

  freebsd:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: vmactions/freebsd-vm@v1
        with:
          # The newest 14.x: packages are built only for supported releases.
          release: "14"
          usesh: true
          copyback: false
          # Bun comes from npm. Only fdescfs shows descriptors above 2 in /dev/fd.
          prepare: |
            pkg install -y bash node npm python3 tmux vim zsh
            mount | grep -q fdescfs || mount -t fdescfs fdescfs /dev/fd
          run: npm run test:bun

  platforms:
    runs-on: ubuntu-latest
    timeout-minutes: 150
    container:
      image: node:22-bookworm
      # For an init that reaps orphans, and for a private devpts.
      options: --init --privileged
    steps:
      - uses: actions/checkout@v4
      - run: npm run test:platforms
      - run: npm run test:windows

  publish:
    if: startsWith(github.ref, 'refs/tags/v')
    # Not freebsd, whose virtual machine is a third party's.
    needs: [test, platforms]
    runs-on: ubuntu-latest
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - run: test "v$(node -p 'require("./package.json").version')" = "$GITHUB_REF_NAME"
      - run: npm ci
      # Both registries must list this workflow as a trusted publisher.
      # npm goes first: it refuses a manifest without this repository's URL.
      - run: npm publish --access public
      - run: npm publish --access public
        working-directory: lib/node_pty/alias
      - run: npx deno publish
