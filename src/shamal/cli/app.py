"""`shamal app`."""

from argparse import Namespace
from contextlib import suppress

from shamal.readers.grids.opening import require_extra


def run(arguments: Namespace) -> None:
    for module in ("flask", "waitress"):
        require_extra(module, "app", "The app")
    from shamal.app.server import serve

    def announce(address: str) -> None:
        print(f"Shamal is running at {address}")
        print(
            f"Its files are in {arguments.folder}. Keep this window open; Ctrl-C stops the app.",
            flush=True,
        )

    with suppress(KeyboardInterrupt):
        serve(arguments.folder, announce, arguments.port, arguments.browser, arguments.upload_limit)
