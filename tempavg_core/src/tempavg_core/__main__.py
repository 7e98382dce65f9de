"""The `tempavg` command, whose code is in tempavg-analysis."""

from ._names import load

main = load("tempavg_analysis.__main__", "main")

if __name__ == "__main__":
    main()
