site_name: dcd_neo4j
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
validation:
  anchors: warn
  omitted_files: warn
nav:
  - Start:
      - index.md
      - tutorial.md
      - recipes.md
      - glossary.md
  - Use:
      - neo4j.md
      - python.md
      - cli.md
      - plugin.md
      - cypher.md
      - files.md
  - Answers:
      - levels.md
      - properties.md
      - time.md
      - recommendations.md
      - notebooks.md
  - Run:
      - server.md
      - docker.md
      - aura.md
      - operations.md
  - Look up:
      - api.md
      - format.md
      - method.md
      - benchmarks.md
      - paper.md
      - development.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            inherited_members: true
            show_bases: false
            show_root_heading: true
            show_source: false
