# For `nbdev-prepare` and `nbdev-readme`, which need Quarto. No `make` target does.
project:
  type: website
  # Quarto's README links as if it lay in nbs/, so the one that `make export` writes replaces it.
  # This runs in _proc/, nbdev's copy of this folder.
  post-render: python ../tools/export.py --after-quarto

metadata-files: [nbdev.yml, sidebar.yml]
