"""Taking names, file names and dates out of sentences that quote a file."""

import re

from holterview.analysis import Case

_FILE_NAME = r"[^\s(]*\w\.[A-Za-z]\w{1,7}\b"
_DATE = r"\b\d{4}[-/.]\d\d?[-/.]\d\d?\b|\b\d\d?[-/.](?:\d\d?|[A-Za-z]{3})[-/.]\d{2,4}\b"


def without_identity(text: str, case: Case) -> str:
    paths = (case.recording.path, *case.recording.files)
    known = {part for path in paths for part in (str(path), path.name, path.stem)}
    for subject in (case.recording.subject, case.settings.subject):
        known |= {subject.identifier, subject.birth_date, *re.findall(r"\w{2,}", subject.name)}
    literals = sorted(filter(str.strip, known), key=len, reverse=True)
    # An underscore parts words here, as segments are named after their record.
    named = rf"(?<![^\W_])(?:{'|'.join(map(re.escape, literals))})(?:[_.]\w+)*(?![^\W_])"
    return re.sub(f"{named}|{_FILE_NAME}|{_DATE}", "[left out]", text, flags=re.IGNORECASE)
