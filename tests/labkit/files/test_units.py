import pytest
from hypothesis import given
from hypothesis import strategies as st

import labkit
from labkit.files import units


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("1.27 mm", 1.27e-3),
        ("62MIL", 1.5748e-3),
        ("35 µm", 35e-6),
        ("35 μm", 35e-6),
        ("1,6 mm", 1.6e-3),
        ("0,635mm", 0.635e-3),
        ("1e-1 In", 2.54e-3),
    ],
)
def test_lengths(text, metres):
    assert units.parse(text, units.LENGTH) == metres


@pytest.mark.parametrize("text", ["2.4", "2.4 mm", "2,400 MHz", "nan GHz", "1e999 Hz", "", "2.4.1 GHz"])
def test_what_is_no_frequency(text):
    with pytest.raises(labkit.InputError):
        units.parse(text, units.FREQUENCY)


@given(st.floats(1e-6, 10))
def test_a_length_survives_being_written(metres):
    assert units.parse(units.format_length(metres), units.LENGTH) == pytest.approx(metres, rel=1e-9)


@pytest.mark.parametrize(
    ("value", "sigma", "text"),
    [(2.48171, 0.00042, "2.4817 ± 0.0004"), (14.62, 1.3, "14.6 ± 1.3"), (253443, 3150, "253000 ± 3000")],
)
def test_only_the_digits_that_the_error_allows(value, sigma, text):
    assert units.with_error(value, sigma) == text
