# The linters of `make lint`, each at its locked version. make installs them on the first run.
repos:
  - repo: local
    hooks:
      - id: ruff
        name: ruff
        entry: make --silent lint-ruff
        language: system
        types_or: [python, jupyter, toml]
        pass_filenames: false
      - id: mypy
        name: mypy
        entry: make --silent lint-mypy
        language: system
        types_or: [python, toml]
        pass_filenames: false
      - id: snakefmt
        name: snakefmt
        entry: make --silent lint-snakefmt
        language: system
        files: ^Snakefile$|\.smk$
        pass_filenames: false
      - id: snakemake-lint
        name: snakemake --lint
        entry: make --silent lint-snakemake
        language: system
        files: ^Snakefile$|\.smk$
        pass_filenames: false
