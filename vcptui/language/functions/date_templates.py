"""How jq and SQL do the functions of dates. Both read and write the text by our rules, and not by their own."""

from datetime import timedelta
from typing import Final

from vcptui.language.functions.date_formats import MONTHS, WEEKDAYS, date_reader, pieces
from vcptui.language.functions.iso_dates import FIRST_SECOND, FIXED_UNITS, MONTHS_IN, PAST_THE_LAST_SECOND, PER_SECOND
from vcptui.language.templates import Check, Fixed, Jq, Sql, sql_let
from vcptui.language.values import to_json

_HOUR, _SIXTY = "(?:[01][0-9]|2[0-3])", "[0-5][0-9]"
_OFFSET = f"Z|[+-]{_HOUR}(?:{_SIXTY}|:{_SIXTY}|:{_SIXTY}:{_SIXTY})?"
_TIME = f"({_HOUR}):({_SIXTY})(?::({_SIXTY})(?:[.]([0-9]{{1,9}}))?)?"
_ISO = f"([0-9]{{4}})-([0-9]{{2}})-([0-9]{{2}})(?:[T ]{_TIME}({_OFFSET})?)?"
_MONTH_NAMES = "".join(name[:3].lower() for name in MONTHS)


_ANY_UNIT = Fixed("unit")
_SPANS = Fixed(
    "unit",
    derived={
        "months": lambda unit: MONTHS_IN.get(unit, 0),
        "millis": lambda unit: FIXED_UNITS.get(unit, timedelta()) // FIXED_UNITS["milliseconds"],
    },
)
_EPOCH_UNIT = Fixed("unit", derived={"per_second": PER_SECOND.get})
_FORMAT_TO_READ = Fixed(
    "format",
    lambda text: text.isascii() and not date_reader(text).counts_days,
    "fixed, in ASCII, and without a day of the year or a week",
    {
        "pattern": lambda text: rf"(?i)\A{date_reader(text).pattern}\z",
        "groups": lambda text: date_reader(text).groups,
        "has_time": lambda text: date_reader(text).has_time,
        "twelve_hours": lambda text: date_reader(text).letters.get("hour") == "I",
    },
)


def _spelled_out(text: str) -> str:
    return "".join(
        f"%{'' if piece.is_padded else '-'}{piece.letter}" if piece.letter else piece.text.replace("%", "%%")
        for piece in pieces(text)
    )


def _format_to_write(letters: str, unpadded: str) -> Fixed:
    def fits(text: str) -> bool:
        return bool(text) and all(piece.letter in (letters if piece.is_padded else unpadded) for piece in pieces(text))

    wanted = f"fixed, with no directives but %{' %'.join(letters)}"
    return Fixed("format", fits, wanted, {"directives": _spelled_out})


# In jq a moment is {at, micros, offset, has_time}. `at` counts whole seconds as written, before the offset.
_JQ_MOMENTS: Final = {
    "midnight($y; $m; $d)": r"""
        ([$y, $m - 1, $d, 0, 0, 0, 0, 0] | mktime) as $at
        | if $y >= 1 and ($at | gmtime[:3]) == [$y, $m - 1, $d] then $at
          else error("\($y)-\($m)-\($d) is no day") end""",
    "micros": '(. // "") + "000000" | .[:6] | tonumber',
    "offset_seconds": """
        if . == null or . == "" then null elif test("^[+-]") | not then 0
        else (if .[:1] == "-" then -1 else 1 end)
          * ([scan("[0-9]{2}") | tonumber] + [0, 0] | .[0] * 3600 + .[1] * 60 + .[2]) + 0 end""",
    "read_moment": rf"""
        [match("\\A{_ISO}\\z").captures[].string] as $parts
        | if $parts == [] then error("\(tojson) is not an ISO 8601 date") else $parts[:6] | map(. // "0" | tonumber) end
        | {{at: (midnight(.[0]; .[1]; .[2]) + .[3] * 3600 + .[4] * 60 + .[5]), micros: ($parts[6] | micros),
           offset: ($parts[7] | offset_seconds), has_time: ($parts[3] != null)}}""",
    "digits($width)": '"000000\\(.)"[-$width:]',
    "write_offset($colon)": """
        (if . < 0 then "-" else "+" end) + (fabs | [(. / 3600 | floor), (. / 60 | floor) % 60, (. % 60 | select(. > 0))]
          | map(digits(2)) | join($colon))""",
    "write_moment": rf"""
        if .at < {FIRST_SECOND} or .at >= {PAST_THE_LAST_SECOND} then error("the time is outside the years 1 to 9999")
        else ("000" + (.at | todate))[-20:-1] as $text
          | if .has_time | not then $text[:10]
            else $text + (.micros | if . == 0 then "" else "." + (digits(6) | rtrimstr("000")) end)
              + (.offset | if . == null then "" elif . == 0 then "Z" else write_offset(":") end) end end""",
    "month_number": ".at | gmtime | .[0] * 12 + .[1]",
    "epoch_seconds": ".at - (.offset // 0)",
}

PARSE_JQ = Jq(
    "parse_date({pattern}; {groups}; {has_time}; {twelve_hours})",
    _JQ_MOMENTS
    | {
        "parse_date($pattern; $groups; $has_time; $twelve_hours)": rf"""
        def number($default): if . == null or . == "" then $default else ltrimstr(" ") | tonumber end;
        if type == "number" and . == floor then exact | tostring else expect("string") end
        | [select(explode | all(. < 128)) | match($pattern).captures[].string] as $parts
        | if $parts == [] then error("\(tojson) is not a date in that format")
          else [$groups, $parts] | transpose | map({{key: .[0], value: (.[1] // "" | ascii_downcase)}})
            | from_entries end
        | (.year | if length == 2 then tonumber | . + (if . < 69 then 2000 else 1900 end) else number(1900) end) as $y
        | (.month | if test("[a-z]") then .[:3] as $name | ("{_MONTH_NAMES}" | index($name)) / 3 + 1
            else number(1) end) as $m
        | (if $twelve_hours then (.hour | number(0)) % 12 + (if .noon == "pm" then 12 else 0 end)
            else .hour | number(0) end) as $h
        | {{at: (midnight($y; $m; .day | number(1)) + $h * 3600 + (.minute | number(0)) * 60 + (.second | number(0))),
           micros: (.fraction | micros), offset: (.offset | offset_seconds), has_time: $has_time}} | write_moment"""
    },
    fixed=_FORMAT_TO_READ,
)

FORMAT_JQ = Jq(
    "read_moment | format_moment({directives})",
    {
        "format_moment($format)": rf"""
        . as $moment | (.at | gmtime) as $t
        | {to_json(MONTHS)}[$t[1]] as $month
        | {to_json(WEEKDAYS)}[($t[6] + 6) % 7] as $weekday
        | {{Y: ($t[0] | digits(4)), B: $month, b: $month[:3], A: $weekday, a: $weekday[:3], f: (.micros | digits(6)),
           p: (if $t[3] < 12 then "AM" else "PM" end), z: (.offset | if . then write_offset("") else "" end),
           s: (epoch_seconds | tostring), "%": "%"}} as $own
        | [$format | scan("%-?.|[^%]+")
          | if .[:1] != "%" then . else . as $d | $own[.[1:]] // ($moment.at | strftime($d)) end] | join("")"""
    },
    fixed=_format_to_write("YymbBdeHIMSfpzaAuwjVUWs", "dmHIMSj"),
)

PART_JQ = Jq(
    "read_moment.at | date_part({part})",
    {
        "date_part($part)": """
        if $part == "quarter" then (gmtime[1] / 3 | floor) + 1
        else strftime({year: "%Y", month: "%m", week: "%V", day: "%d", weekday: "%u", hour: "%H", minute: "%M",
          second: "%S"}[$part]) | tonumber end"""
    },
    fixed=Fixed("part"),
)

START_JQ = Jq(
    "read_moment | start_of({unit}) | write_moment",
    {
        "start_of($unit)": """
        (.at | gmtime) as [$y, $m, $d, $hour, $minute, $second, $weekday]
        | .micros = 0 | .has_time = ($unit | IN("hour", "minute"))
        | .at = {year: midnight($y; 1; 1), quarter: midnight($y; $m - $m % 3 + 1; 1), month: midnight($y; $m + 1; 1),
            week: (.at - ($weekday + 6) % 7 * 86400), day: .at, hour: (.at - $minute * 60 - $second),
            minute: (.at - $second)}[$unit]"""
    },
    fixed=_ANY_UNIT,
)

ADD_JQ = Jq(
    "read_moment | moved({n}; {months}; {millis}) | write_moment",
    {
        "moved($n; $months; $millis)": r"""
        if $n != ($n | floor) then stop("jq cannot move a date by the fraction \($n)")
        elif $months == 0 then .at += $n * $millis / 1000 | .has_time = (.has_time or $millis < 86400000)
        else (month_number + $n * $months) as $to | (.at | gmtime) as $t
          | if $to < 12 or $to >= 120000 then error("the time is outside the years 1 to 9999") else . end
          | [($to / 12 | floor), $to % 12] as [$y, $m]
          | .at = ([$y, $m, ([$t[2], ([$y, $m + 1, 0, 0, 0, 0, 0, 0] | mktime | gmtime[2])] | min), 0, 0, 0, 0, 0]
            | mktime) + $t[3] * 3600 + $t[4] * 60 + $t[5] end"""
    },
    fixed=_SPANS,
)

SINCE_JQ = Jq(
    "read_moment | time_since({other} | read_moment; {months}; {millis})",
    {
        "time_since($other; $months; $millis)": """
        if $months > 0 then (month_number / $months | floor) - ($other | month_number / $months | floor)
        else in_units(epoch_seconds - ($other | epoch_seconds); .micros - $other.micros; $millis) end""",
        "in_units($whole; $micros; $millis)": """
        if $micros % 1000 == 0 then ($whole * 1000 + $micros / 1000) / $millis
        else ($whole * 1000000 + $micros | exact) / ($millis * 1000) end""",
    },
    fixed=_SPANS,
)

TO_EPOCH_JQ = Jq("read_moment | in_units(epoch_seconds; .micros; 1000)")

FROM_EPOCH_JQ = Jq(
    "as_date({per_second})",
    {
        "as_date($per_second)": rf"""
        if . / $per_second | . < {FIRST_SECOND} or . >= {PAST_THE_LAST_SECOND}
        then error("\(.) is not a time in that unit")
        else exact | floor | (. - floored_rest($per_second)) / $per_second | todate | ("000" + .)[-20:] end"""
    },
    fixed=_EPOCH_UNIT,
)


def _local(text: str) -> str:
    """The TIMESTAMP as written, without its offset. It is null if there is no such day."""
    return f"TRY_CAST(regexp_extract({text}, '^.{{10}}(?:.[0-9:]+(?:[.][0-9]{{1,6}})?)?') AS TIMESTAMP)"


def _is_no_date(text: str) -> str:
    return f"NOT regexp_full_match({text}, '{_ISO}') OR {text} < '0001' OR {_local(text)} IS NULL"


def _offset_of(text: str) -> str:
    return f"regexp_extract(SUBSTRING({text}, 11), '[Z+-].*')"


def _tidy_offset(offset: str) -> str:
    colons = rf"regexp_replace(rpad(replace({offset}, ':', ''), 7, '0'), '(...)(..)(..)', '\1:\2:\3')"
    return (
        f"CASE WHEN {offset} = '' THEN '' WHEN NOT regexp_matches({offset}, '[1-9]') THEN 'Z' "
        f"ELSE regexp_replace({colons}, ':00$', '') END"
    )


def _epoch_micros(text: str) -> str:
    offset = _offset_of(text)
    digits = f"CAST(rpad(regexp_replace({offset}, '[^0-9]', '', 'g'), 6, '0') AS BIGINT)"
    seconds = f"{digits} // 10000 * 3600 + {digits} // 100 % 100 * 60 + {digits} % 100"
    return f"(epoch_us({_local(text)}) + ({seconds}) * CASE WHEN {offset} LIKE '-%' THEN 1000000 ELSE -1000000 END)"


def _written(moment: str, has_time: str, offset: str) -> str:
    time = f"regexp_replace(strftime({moment}, '%Y-%m-%dT%H:%M:%S.%f'), '[.]000000$|000$', '')"
    return f"CASE WHEN {has_time} THEN {time} || {_tidy_offset(offset)} ELSE strftime({moment}, '%Y-%m-%d') END"


def _number(field: str, default: int) -> str:
    return f"COALESCE(TRY_CAST(found.{field} AS BIGINT), {default})"


_VALUE = _local(":value")
_NO_DATE = Check(_is_no_date(":value"), "not an ISO 8601 date")

_YEAR = (
    f"{_number('year', 1900)} + CASE WHEN length(found.year) <> 2 THEN 0 WHEN found.year < '69' THEN 2000 ELSE 1900 END"
)
_MONTH = f"COALESCE(TRY_CAST(found.month AS BIGINT), strpos('{_MONTH_NAMES}', lower(left(found.month, 3))) // 3 + 1)"
_DAY = f"TRY_CAST(printf('%04d-%02d-%02d', NULLIF({_YEAR}, 0), {_MONTH}, {_number('day', 1)}) AS TIMESTAMP)"
_HOURS = (
    f"CASE WHEN :twelve_hours THEN {_number('hour', 0)} % 12 + CASE WHEN upper(found.noon) = 'PM' THEN 12 ELSE 0 END "
    f"ELSE {_number('hour', 0)} END"
)
_CLOCK = (
    f"to_microseconds((({_HOURS}) * 3600 + {_number('minute', 0)} * 60 + {_number('second', 0)}) * 1000000"
    " + CAST(rpad(found.fraction, 6, '0') AS BIGINT))"
)
_FOUND = "regexp_extract(:value, :pattern, :groups)"

PARSE_SQL = Sql(
    sql_let("found", _FOUND, _written(f"{_DAY} + {_CLOCK}", ":has_time", "found.offset")),
    bad=Check(
        "NOT regexp_matches(:value, :pattern) OR strlen(:value) <> length(:value) "
        f"OR {sql_let('found', _FOUND, _DAY)} IS NULL",
        "not a date in that format",
    ),
    when="text",
    fixed=_FORMAT_TO_READ,
)

FORMAT_SQL = Sql(
    f"strftime({_VALUE}, :directives)", bad=_NO_DATE, fixed=_format_to_write("YymbBdHIMSfpaAuwjVUW", "dmHIMSj")
)

PART_SQL = Sql(
    f"date_part(:name, {_VALUE})",
    bad=_NO_DATE,
    fixed=Fixed("part", derived={"name": lambda part: "isodow" if part == "weekday" else part}),
)

START_SQL = Sql(
    _written(f"date_trunc(:unit, {_VALUE})", ":unit IN ('hour', 'minute')", _offset_of(":value")),
    bad=_NO_DATE,
    fixed=_ANY_UNIT,
)

_MOVED = f"{_VALUE} + to_months(CAST(:n * :months AS INTEGER)) + to_microseconds(CAST(:n AS BIGINT) * :millis * 1000)"
ADD_SQL = Sql(
    _written(_MOVED, "length(:value) > 10 OR :millis BETWEEN 1 AND 3600000", _offset_of(":value")),
    bad=_NO_DATE,
    beyond=Check(
        f":n <> FLOOR(:n) OR year({_MOVED}) NOT BETWEEN 1 AND 9999",
        "SQL moves a date only by a whole number, and within the years 1 to 9999",
    ),
    fixed=_SPANS,
)


def _in_units(micros: str, millis: str) -> str:
    """Milliseconds, where they will do, stay below 2**53 over all the years."""
    return (
        f"CASE WHEN {micros} % 1000 = 0 THEN ({micros} // 1000) / {millis} "
        f"ELSE {micros} / (CAST({millis} AS BIGINT) * 1000) END"
    )


def _too_fine(micros: str) -> Check:
    return Check(f"{micros} % 1000 <> 0 AND ABS({micros}) >= {2**53}", "a double would round the microseconds")


_NO_DATES = Check(f"{_is_no_date(':value')} OR {_is_no_date(':other')}", _NO_DATE.problem)
_APART = f"({_epoch_micros(':value')} - {_epoch_micros(':other')})"
SINCE_SQL = Sql(
    f"CASE WHEN :months = 0 THEN {_in_units(_APART, ':millis')} "
    f"WHEN :months = 1 THEN date_diff('month', {_local(':other')}, {_VALUE}) "
    f"ELSE year({_VALUE}) - year({_local(':other')}) END",
    bad=_NO_DATES,
    beyond=_too_fine(_APART),
    fixed=_SPANS,
)

TO_EPOCH_SQL = Sql(_in_units(_epoch_micros(":value"), "1000"), bad=_NO_DATE, beyond=_too_fine(_epoch_micros(":value")))

_WHOLE = (
    "(CAST(:value AS BIGINT) - CAST(CAST(:value AS BIGINT) > :value AS BIGINT))"  # FLOOR would round a long integer
)
FROM_EPOCH_SQL = Sql(
    f"strftime(make_timestamp(({_WHOLE} // :per_second - CAST({_WHOLE} % :per_second < 0 AS BIGINT)) * 1000000), "
    "'%Y-%m-%dT%H:%M:%SZ')",
    bad=Check(
        f":value / :per_second < {FIRST_SECOND} OR :value / :per_second >= {PAST_THE_LAST_SECOND}",
        "not a time in that unit",
    ),
    fixed=_EPOCH_UNIT,
)
