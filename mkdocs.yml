site_name: feller
theme: readthedocs
nav:
  - index.md
  - tutorial.md
  - population-genetics.md
  - glossary.md
  - clones.md
  - drivers.md
  - report.md
  - stem-cells.md
  - mutations.md
  - samples.md
  - fitting.md
  - history.md
  - simulating-donors.md
  - r.md
  - published.md
  - accuracy.md
  - simulating.md
  - laws.md
  - paper.md
  - formats.md
  - performance.md
  - migrating.md
  - upgrading.md
  - architecture.md
  - api.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            members_order: source
            filters: ["!^_", "!^clock$", "!^continuous$"]
