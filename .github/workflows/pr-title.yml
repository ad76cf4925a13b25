name: PR title

on:
  pull_request:
    types: [opened, edited, reopened, synchronize]

permissions:
  contents: read

jobs:
  scope:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      # Through the environment, so that a title is never read as shell.
      - run: node scripts/check-title.mjs "$TITLE"
        env:
          TITLE: ${{ github.event.pull_request.title }}
