"""Which data folder is meant when the user names none. The demo keeps its runs apart from real ones."""

from pathlib import Path

from wickwatch.host.errors import WickwatchError
from wickwatch.host.sources.source import DEFAULT_DATA

DEMO_DATA = Path("wickwatch-demo")


def folder_to_read() -> Path:
    """The demo's, until there is a real run."""
    if not DEMO_DATA.is_dir():  # This spares a file's reduction the import of the store and the rig model.
        return DEFAULT_DATA
    from wickwatch.host.store.schema import STORE_FILE

    return DEMO_DATA if (DEMO_DATA / STORE_FILE).exists() and not _has_real_runs() else DEFAULT_DATA


def folder_to_command() -> Path:
    """The demo's while it runs, unless a real heater could be meant."""
    from wickwatch.host.service.claim import is_claimed

    only_the_demo = DEMO_DATA.is_dir() and not is_claimed(DEFAULT_DATA) and is_claimed(DEMO_DATA)
    return folder_to_read() if only_the_demo else DEFAULT_DATA


def _has_real_runs() -> bool:
    from wickwatch.host.store import open_store
    from wickwatch.host.store.schema import STORE_FILE

    try:
        with open_store(DEFAULT_DATA) as store:
            return not all(run.emulated for run in store.runs())
    except WickwatchError:
        # A store that will not open must be reported, and not passed over.
        return (DEFAULT_DATA / STORE_FILE).exists()
