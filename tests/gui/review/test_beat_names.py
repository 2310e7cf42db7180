from holterview.episodes import Episode
from holterview.gui.review.beat_names import beat_title
from holterview.recording import BeatOrigin, Beats
from tests.made_up import marks_of


def test_no_beat_in_fibrillation_is_called_sinus():
    beats = Beats.at([1, 2, 3, 4], BeatOrigin("detection"), list("NNVN"))
    titles = [beat_title(marks_of(beats, [Episode(1.5, 3.5, "fibrillation")]), row) for row in range(4)]
    assert titles == ["Sinus", "Conducted, in possible atrial fibrillation", "Ventricular or fusion", "Sinus"]
