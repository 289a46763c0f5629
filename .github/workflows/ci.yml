name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    # On Ubuntu, apt's Chromium is only a wrapper around a snap. This image is Debian.
    container: python:3.11
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
