import shutil

import pytest
from fixtures.running import WITH_RATIO, client_of, heliolab, summary_of, with_store
from fixtures.sites import quick_study

UNTRACKED = "tracking.enabled=false"
STUDIES = {
    "good": [],
    "worse": [*WITH_RATIO, "models.ratio.shrink=0.7"],
    "in_sample": ["split=in_sample"],
    "new_data": [*WITH_RATIO, "models.ratio.shrink=0.7", "satellite.path=other/satellite.csv"],
}


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    folder = with_store(tmp_path_factory.mktemp("registry"))
    quick_study(folder / "other", seed=1)
    for name, keys in STUDIES.items():
        heliolab(folder, "adapt", *quick_study(folder), *keys, UNTRACKED, f"out={name}")
    heliolab(folder, "adapt", "models=[linear]", "components=[ghi]", "report=false", "out=example")
    return folder


def champion_after(folder, name, *steps):
    for study, *keys in map(str.split, steps):
        heliolab(folder, "log", f"out={study}", f"register={name}", *keys)
    return int(client_of(folder).get_model_version_by_alias(name, "champion").version)


@pytest.mark.parametrize(
    ("second", "reason"),
    [
        ("worse", "scores better on the same data"),
        ("in_sample", "scored on the same data in another way"),
        ("example", "fitted on real data"),
    ],
)
def test_the_alias_takes_no_step_back_unless_asked(studies, second, reason):
    assert champion_after(studies, second, "good", second) == 1
    summary = summary_of(studies / second)
    assert summary["registered"]["uri"] == f"models:/{second}/2"
    assert reason in summary["warnings"][-1] and "promote=true" in summary["warnings"][-1]
    assert champion_after(studies, second, second) == 1
    assert champion_after(studies, second, f"{second} promote=true") == 2
    assert not any("promote" in text for text in summary_of(studies / second)["warnings"])


def test_a_better_model_takes_the_alias(studies):
    assert champion_after(studies, "better", "worse", "good") == 2


def test_the_same_model_fitted_again_takes_the_alias(studies):
    heliolab(studies, "adapt", *quick_study(studies), "out=again")
    assert champion_after(studies, "same", "good", "again") == 2


def test_a_model_of_new_data_takes_the_alias(studies):
    assert champion_after(studies, "renewed", "good", "new_data") == 2


def test_a_folder_can_be_logged_to_another_store(studies, tmp_path):
    heliolab(studies, "log", "out=good")
    shutil.copytree(studies / "good", with_store(tmp_path) / "good")
    assert champion_after(tmp_path, "moved", "good") == 1
    assert summary_of(tmp_path / "good")["run_id"] != summary_of(studies / "good")["run_id"]
