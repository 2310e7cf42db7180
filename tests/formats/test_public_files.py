"""Other projects' sample files and the public databases, against the libraries that are their references."""

import edfio
import numpy as np
import pytest
import wfdb

from holterview import RecordingError
from holterview.formats import open_recording
from holterview.formats.ecg_shape import is_ecg_like

REFUSED = {
    "test_edfann.edf": "only annotations",
    "test_subsecond.edf": "it holds Fp1",
    "test_utf8.edf": "it holds Fp1",
    "s25047-2704-05-04-10-44n.hea": "it holds HR, PULSE",
    "3234460n.dat": "it holds HR, PULSE",
    "3234460_layout.hea": "layout",
    "dicom-12lead.dcm": "a DICOM file",
    "opensignals-plux-synchronised-first10s.txt": "10000 Hz",
}
NOISE_ALONE = ("bw", "em", "ma")  # the records of nstdb that hold no ECG


def database_files(data, ending):
    return [path for path in sorted(data.glob(f"*db/*.{ending}")) if path.stem not in NOISE_ALONE]


def test_every_sample_file_opens_or_is_refused_with_its_cause(data):
    for path in sorted((data / "formats").rglob("*.*")):
        if path.name in REFUSED:
            with pytest.raises(RecordingError, match=REFUSED[path.name]):
                open_recording(path)
        else:
            assert open_recording(path).duration_s > 0


def test_wfdb_signals(data):
    names = [
        "03700181",
        "a103l-no-len",
        "mixedsignals",
        "s0010_re",
        "test01_00s_skewframe",
        "s25047/s25047-2704-05-04-10-44",
    ]
    for path in [data / "mitdb" / "101", *(data / "formats" / "wfdb" / name for name in names)]:
        theirs = wfdb.rdrecord(str(path), smooth_frames=False)
        for lead in open_recording(path.with_suffix(".hea")).leads:
            expected = theirs.e_p_signal[theirs.sig_name.index(lead.name)]
            np.testing.assert_allclose(lead.read_mv(0, lead.samples), expected, rtol=1e-6)


@pytest.mark.parametrize("name", ["mitdb/106.atr", "nsrdb/16272.atr", "chf2db/chf201.ecg", "qtdb/sel102.q1c"])
def test_wfdb_beats(data, name):
    theirs = wfdb.rdann(*str(data / name).rsplit(".", 1))
    expected = theirs.sample[np.isin(theirs.symbol, list("NLRBAaJSVrFejnE/fQ?"))] / theirs.fs
    np.testing.assert_array_equal(open_recording(data / name).annotations.r_s, expected)


@pytest.mark.parametrize("name", ["faros180.EDF", "edfPlusC.edf", "edfPlusD.edf", "bdfPlusC.bdf"])
def test_edf_signals(data, name):
    path = data / "formats" / "edf" / name
    expected = (edfio.read_bdf if name.endswith("bdf") else edfio.read_edf)(path).get_signal("ECG").data / 1000
    (lead,) = open_recording(path).leads
    samples = lead.read_mv(0, lead.samples)
    np.testing.assert_allclose(samples[np.isfinite(samples)], expected, atol=1e-5)


def test_every_lead_of_the_databases_is_recognised(data):
    for path in database_files(data, "dat"):
        recording = open_recording(path)
        assert len(recording.leads) == int(path.with_suffix(".hea").read_text().split()[1]), path.name
        assert not any("cannot be right" in warning for warning in recording.warnings), path.name


def test_real_ecgs_are_told_from_real_intervals(data):
    """Only a lead that is mostly noise is missed. Intervals taken for an ECG cost a question, and no more."""
    recordings = [open_recording(path) for path in database_files(data, "hea")]
    leads = [lead for each in recordings for lead in each.leads]
    ecgs = [is_ecg_like(lead.read_mv(0, min(lead.samples, 10_000)).astype(float)) for lead in leads]
    lists = [is_ecg_like(np.diff(each.annotations.r_s)[:10_000]) for each in recordings if each.annotations]
    assert np.mean(ecgs) > 0.97 and np.mean(lists) < 0.02
