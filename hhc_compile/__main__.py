"""`python -m hhc_compile` is `hhc-compile`."""

from hhc_compile.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
