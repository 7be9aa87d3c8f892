name: CI
on: [push, pull_request]
permissions:
  contents: read

jobs:
  tox:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", envs: "lint,types,docs,py311,oldest" }
          - { python: "3.12", envs: py312 }
          - { python: "3.13", envs: py313 }
          - { python: "3.11", envs: slow }
          - { python: "3.11", envs: audit }
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install tox
      - run: python -m tox -e ${{ matrix.envs }}
      - if: always() && matrix.envs == 'audit'
        run: cat reports/latest/summary.md >> "$GITHUB_STEP_SUMMARY"
      - if: always() && matrix.envs == 'audit'
        uses: actions/upload-artifact@v7
        with:
          name: samplecheck-report
          path: reports/latest
