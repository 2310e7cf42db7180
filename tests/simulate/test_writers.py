import binascii
import struct

import edfio
import numpy as np
import pytest

from holterview.errors import HolterViewError
from holterview.simulate import Scenario, simulate, write_edf, write_ishne
from holterview.work import Cancelled, Progress


@pytest.fixture(scope="module")
def recording():
    return simulate(Scenario(hours=0.5)).recording


def test_ishne_holds_the_samples_and_a_right_checksum(recording, tmp_path):
    write_ishne(tmp_path / "a.ecg", recording)
    content = (tmp_path / "a.ecg").read_bytes()
    assert struct.unpack_from("<H", content, 8)[0] == binascii.crc_hqx(content[10:522], 0xFFFF)
    assert struct.unpack_from("<7h", content, 150) == (8, 30, 0, 3, 6, 15, 11)
    assert struct.unpack_from("<h", content, 206) + struct.unpack_from("<h", content, 272) == (6250, 180)
    assert content[232:272].rstrip(b"\0") == b"HolterView synthetic"
    written_mv = np.frombuffer(content, "<i2", offset=522).reshape(-1, 3) * 0.00625
    for column, lead in zip(written_mv.T, recording.leads, strict=True):
        np.testing.assert_allclose(column, lead.read_mv(0, lead.samples), atol=1e-6)


def test_edfio_reads_the_edf(recording, tmp_path):
    write_edf(tmp_path / "a.edf", recording)
    edf = edfio.read_edf(tmp_path / "a.edf", lazy_load_data=False)
    assert (edf.starttime, edf.startdate) == (recording.start_time, recording.start_date)
    assert edf.recording.equipment_code == "HolterView_synthetic"
    for signal, lead in zip(edf.signals, recording.leads, strict=True):
        np.testing.assert_allclose(signal.data / 1000, lead.read_mv(0, lead.samples), atol=1e-6)


def test_a_cancelled_write_leaves_nothing(recording, tmp_path):
    progress = Progress(lambda stage, share: progress.cancel())
    with pytest.raises(Cancelled):
        write_ishne(tmp_path / "a.ecg", recording, progress)
    assert not list(tmp_path.iterdir())


def test_a_rate_that_the_file_cannot_hold_is_refused(tmp_path):
    with pytest.raises(HolterViewError, match="whole number"):
        write_edf(tmp_path / "a.edf", simulate(Scenario(hours=0.01, rate_hz=180.5)).recording)
