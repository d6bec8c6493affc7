from hypothesis import given, settings
from hypothesis import strategies as st

from bayes_sr.reporting.style import short_labels


def test_names_that_differ_only_in_the_middle_keep_the_difference():
    names = [f"Southwest Vancouver Island{part} (simulated)" for part in ("", " creek")]
    river, creek = short_labels(names).values()
    assert "creek" in creek and "creek" not in river and max(len(river), len(creek)) <= 34


@settings(derandomize=True, max_examples=50)
@given(st.lists(st.text("ab \n", max_size=6), max_size=9), st.integers(0, 40))
def test_different_names_get_different_labels_of_bounded_length(middles, padding):
    names = ["x" * padding + middle + "y" * padding for middle in middles]
    labels = short_labels(names, 20)
    assert len(set(labels.values())) == len(set(names))
    assert all(len(label) <= 23 and "\n" not in label for label in labels.values())
