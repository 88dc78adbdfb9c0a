from tests.support.random_sessions import random_data, seeded
from vcptui.language.infer import extend, infer
from vcptui.language.schema import INTEGER, UNKNOWN, Map, Mixed, Tuple
from vcptui.session.schema_codec import schema_from_plain, schema_to_plain


def keyed(count, start=0):
    return {f"id{number}": number for number in range(start, start + count)}


def test_fifty_keys_are_a_tuple_and_more_may_be_a_map():
    assert isinstance(infer([keyed(50)]), Tuple)
    assert infer([keyed(100_000)]) == Map(INTEGER)
    assert infer([keyed(2, start) for start in range(0, 200, 2)]) == Map(INTEGER)


def test_wide_rows_stay_tuples():
    assert isinstance(infer([[keyed(1000)]]).member, Tuple)
    assert isinstance(infer([keyed(1000)] * 3), Tuple)
    assert isinstance(infer([{"id": 1} | keyed(2, start) for start in range(0, 200, 2)]), Tuple)


def test_keys_that_keep_coming_make_a_map_across_batches():
    known = UNKNOWN
    for start in range(0, 200, 10):
        known = extend(known, infer([keyed(10, start)]))
    assert known == Map(INTEGER)


def test_null_absent_and_mixed_are_told_apart():
    fields = infer([{"a": None, "b": 1, "c": []}, {"a": 1, "c": {}}]).fields
    assert [(f.nullable, f.optional) for f in fields.values()] == [(True, False), (False, True), (False, False)]
    assert fields["c"] == Mixed()


def test_an_optional_field_takes_its_place_among_the_others():
    merged = infer([{"b": 1, "d": 1}, {"a": 1, "b": 1, "c": 1, "d": 1}])
    assert (list(merged.fields), merged.shuffled) == (["a", "b", "c", "d"], False)
    assert infer([{"a": 1, "b": 1}, {"b": 1, "a": 1}]).shuffled


@seeded(50)
def test_a_saved_schema_reads_back(rng):
    schema = infer([random_data(rng, 2)])
    assert schema_from_plain(schema_to_plain(schema)) == schema
