"""`python -m bayes_sr`, for when the command is not on PATH."""

from bayes_sr.cli import main

if __name__ == "__main__":
    main()
