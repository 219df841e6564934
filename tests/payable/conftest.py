import pytest

from meterline.analysis.baselines import windows


@pytest.fixture(scope="module", autouse=True)
def _tracking_only_where_asked():
    """Tracking baselines take most of a run, and only the group `tracked` is tested on them."""
    tracking_windows = windows._tracking_windows

    def where_asked(meter, *days):
        return tracking_windows(meter, *days) if meter.group == "tracked" else []

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(windows, "_tracking_windows", where_asked)
        yield
