"""`python -m feller` runs the command."""

from feller.cli.main import main

if __name__ == "__main__":
    main()
