"""`python -m enginecfd` is the `enginecfd` command."""

from enginecfd.cli import main

if __name__ == "__main__":
    main()
