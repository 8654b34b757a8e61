import math

import pytest

from systree_widgets.model.wording import amount_text, chance_text, life_text


@pytest.mark.parametrize(
    ("text", "tie", "below", "above"),
    [
        (chance_text, 0.98685, "0.9868", "0.9869"),
        (chance_text, 1 / 32, "0.0312", "0.0313"),
        (chance_text, 0.999875, "0.99987", "0.99988"),
        (chance_text, 1.25e-5, "1.2e-05", "1.3e-05"),
        (lambda q: chance_text(1 - q, q), 1.25e-9, "1 - 1.2e-09", "1 - 1.3e-09"),
        (amount_text, 141.25, "141.2", "141.3"),
        (life_text, 1234.5, "1,234", "1,235"),
    ],
)
def test_a_tie_rounds_up_whatever_its_last_bit(text, tie, below, above):
    assert {text(math.nextafter(tie, towards)) for towards in (0, tie, math.inf)} == {above}
    assert text(tie * (1 - 1e-11)) == below
