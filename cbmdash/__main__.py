"""`python -m cbmdash`."""

from cbmdash.cli.main import main

if __name__ == "__main__":
    main()
