"""`python -m training`. The work is in run.py, where the processes that it starts can import it."""

from training.run import main

if __name__ == "__main__":
    main()
