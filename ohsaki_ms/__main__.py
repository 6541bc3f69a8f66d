"""Where the msls command begins."""

import gc


def main() -> None:
    """Searching freshly loaded libraries for garbage is a fifth of a short command's time."""
    gc.set_threshold(200_000)
    from ohsaki_ms.cli.main import msls

    try:
        msls(prog_name="msls")
    finally:
        gc.freeze()  # The same goes for the search on the way out.


if __name__ == "__main__":
    main()
