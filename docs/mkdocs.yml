site_name: samplecheck
# Only the styles are here. The hook adds the pages, at the paths that they have in the repository.
docs_dir: site
site_dir: ../build/site
hooks: [site/pages.py]
exclude_docs: |
  /pages.py
  __pycache__/
strict: true
use_directory_urls: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /reports/audit-*.md

theme:
  name: readthedocs
  highlightjs: false # it would load from the network
  navigation_depth: 3
extra_css: [style.css]
markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [..]
          options:
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            line_length: 88
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: README.md
  - Start:
      - docs/tutorial.md
      - docs/recipes.md
  - Claims:
      - docs/claims.md
      - docs/densities.md
      - docs/estimators.md
      - docs/posteriors.md
      - docs/programs-and-files.md
      - docs/search.md
      - docs/guarantee.md
      - docs/reference.md
  - Running:
      - docs/pytest-and-ci.md
      - docs/command-line.md
      - docs/catalogs.md
      - docs/scale.md
  - The samplers package:
      - docs/samplers/generators.md
      - docs/samplers/inversion.md
      - docs/samplers/gaussian.md
      - docs/samplers/rejection.md
      - docs/samplers/monte-carlo.md
      - docs/samplers/regression.md
      - docs/samplers/reference.md
  - Project:
      - reports/README.md
      - reports/findings.md
      - reports/power.md
      - reports/calibration.md
      - reports/benchmarks.md
      - docs/development.md
