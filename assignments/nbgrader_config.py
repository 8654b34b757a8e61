"""nbgrader's settings. Run nbgrader in this folder; docs/teaching.md has the steps."""

import os
import secrets
from pathlib import Path

c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "systree"
c.ExecutePreprocessor.timeout = 120
c.OverwriteCells.add_missing_cells = True  # puts back a test that a student has deleted

# The hidden tests' data depend on this secret. It is kept, so that marking again gives the same marks.
secret = Path(__file__).with_name(".marking_secret")
if not secret.exists():
    secret.touch(mode=0o600)
    secret.write_text(secrets.token_hex(16))
os.environ["SYSTREE_MARKING_SECRET"] = secret.read_text()
