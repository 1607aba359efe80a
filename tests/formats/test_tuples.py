import pytest

from pyprob import DataError
from pyprob.formats.tuples import read_tuples


@pytest.mark.parametrize(
    "text",
    [
        "eat OBJ café\neat OBJ café\nsee SUBJ kim",
        "# a comment\n\neat\tOBJ\tcafé\t2\nsee\tSUBJ\tkim\t\n",
        'Governor,Relation,Argument,Count\n"eat","OBJ","café",2\n,,,\nsee, SUBJ, kim,\n',
        "eat;OBJ;café;2.0\nsee;SUBJ;kim;1\n",
    ],
)
def test_the_ways_to_write_tuples(text):
    assert read_tuples(text, "t") == {("eat", "OBJ", "café"): 2, ("see", "SUBJ", "kim"): 1}


def test_words_with_spaces_and_marks():
    assert read_tuples('in\tOBJ\tNew York\n"\tOBJ\t1,000\n#\tOBJ\t;', "t").keys() == {
        ("in", "OBJ", "New York"), ('"', "OBJ", "1,000"), ("#", "OBJ", ";"),
    }  # fmt: skip


@pytest.mark.parametrize("line", ["a b", "a b c d", "a b c 0", "a b c 1.5", "a b c 1 2"])
def test_a_bad_line_is_named(line):
    with pytest.raises(DataError, match=r"^t:2: "):
        read_tuples(f"a b c\n{line}\n", "t")
