from market.lessons.glossary import glossary, search


def test_a_term_is_found_by_its_other_name():
    assert [term.name for term in search("lmp")] == ["Nodal price"]


def test_terms_named_by_the_query_come_before_those_that_mention_it():
    found = [term.name for term in search("CONGESTION")]
    assert found.index("Energy and congestion parts") < found.index("Marginal unit")


def test_no_query_lists_everything_in_alphabetical_order():
    names = [term.name for term in search(" ")]
    assert names == sorted(glossary(), key=str.casefold)
