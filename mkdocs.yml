# Build with `mkdocs build --strict`, or read with `mkdocs serve`. Both need the extra `docs`.
site_name: fehydro
site_description: Water waves meeting thin elastic plates
site_dir: build/site
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
watch: [README.md, examples, fehydro]

theme:
  name: material
  font: false
  palette: { primary: blue grey, accent: blue }
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
extra_css: [site.css]

hooks: [docs/hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: null
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Start:
      - Tutorial: tutorial.md
      - Gallery: gallery.md
      - Choosing a model: choosing.md
  - Models:
      - Meshes and input files: meshes.md
      - Draft and moorings: draft.md
      - Arrays: arrays.md
      - Converters: converters.md
      - Seas and spectra: spectra.md
      - Extending: extending.md
  - Running:
      - Case files: case-files.md
      - Results: results.md
      - Time-domain programs: handover.md
      - Performance: performance.md
  - Background:
      - Conventions: conventions.md
      - Theory: theory.md
      - Accuracy: accuracy.md
      - Validation: validation.md
      - Architecture: architecture.md
  - API:
      - Summary: api.md
      - Reference: reference.md
