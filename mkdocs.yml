# zensical build writes the manual to site/; zensical serve shows it with a search box.
site_name: isokam
site_description: Does KAM rise with the carbide count? Order-restricted tests for EBSD maps.
use_directory_urls: false # so that site/index.html also opens from the disk

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - example.md
  - planning.md
  - Workbench: workbench.md
  - Your data:
      - inputs.md
      - maps.md
      - carbides.md
      - pictures.md
      - regions.md
      - batch.md
      - conditions.md
  - Results:
      - report.md
      - saved-runs.md
  - Statistics:
      - method.md
      - spatial.md
      - near-carbides.md
  - Python:
      - python.md
      - inference.md
      - reference.md
  - options.md
  - validation.md
  - performance.md
  - architecture.md

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  font: false # the default fonts come from another host
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
extra_css:
  - site.css

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

exclude_docs: |
  *.py
  __pycache__/

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [pipeline]
          options:
            extensions: [docs/docstrings.py]
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
            filters: ["!^_", "^__version__$"]
            members_order: source
            show_attribute_values: false
            signature_crossrefs: true
            show_signature_annotations: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_source: false
