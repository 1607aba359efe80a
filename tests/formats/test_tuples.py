import pytest

from pyprob import DataError, PyprobWarning
from pyprob.formats.tuples import read_tuples


@pytest.mark.parametrize(
    "text",
    [
        "eat OBJ café\neat OBJ café\nsee SUBJ kim",
        "# a comment\n\neat\tOBJ\tcafé\t2\nsee\tSUBJ\tkim\t\n",
        'Governor,Relation,Argument,Count\n"eat","OBJ","café",2\n,,,\nsee, SUBJ, kim,\n',
        "eat OBJ café 2E+00\nsee SUBJ kim",
        "governor\t\trelation\targument\tcount\neat\t\tOBJ\tcafé\t2\nsee\t\tSUBJ\tkim\n",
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


def test_columns_are_found_by_their_names(treebanks):
    text = (treebanks / "tuples_header_order.tsv").read_text()
    assert read_tuples(text, "t") == {("eat", "OBJ", "pie"): 1}
    assert read_tuples("Freq,Dependent,Head,Rel\n3,pie,eat,OBJ", "t") == {("eat", "OBJ", "pie"): 3}
    with pytest.warns(PyprobWarning, match="t:1: these columns are left out: id"):
        found = read_tuples("id;argument;governor;relation;count\n7;pie;eat;OBJ;2", "t")
    assert found == {("eat", "OBJ", "pie"): 2}


def test_a_header_that_lacks_a_column_is_no_tuple():
    with pytest.raises(DataError, match="t:1: the header has no column `argument`"):
        read_tuples("relation governor thing\nOBJ eat pie", "t")
    with pytest.raises(DataError, match="t:1: the header has no column `relation`"):
        read_tuples("governor argument count\neat pie 2", "t")
    assert read_tuples("head OBJ noun", "t") == {("head", "OBJ", "noun"): 1}
