"""Functions that encode text, or decode it."""

import msgspec

from vcptui.language.errors import BadValue
from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.functions.operands import option, text
from vcptui.language.templates import Check, Fixed, Jq, Sql, Unsupported, sql_let
from vcptui.language.values import JSON_DECODER, Value, brief

_ALGORITHMS = {name: name for name in ("sha256", "sha1", "md5")}


def _parse_json(value: Value) -> Value:
    try:
        return JSON_DECODER.decode(text(value))
    except (msgspec.DecodeError, RecursionError, ArithmeticError):
        raise BadValue(f"{brief(value)} is not JSON") from None


PARSE_JSON = Function(
    name="parse-json",
    help="The JSON that the text spells",
    synonyms=("fromjson", "decode json", "loads"),
    takes="text",
    gives="learned",
    suits="json",
    run=_parse_json,
    jq=Jq(
        "parsed",
        {
            "parsed": r"""
        gsub("\"([^\"\\\\\\x00-\\x1f]|\\\\[^u]|\\\\u(?![dD][89a-fA-F])|\\\\u[dD][89abAB]..\\\\u[dD][c-fC-F])*\"";
          "\"\"") as $bare
        | if $bare | test("\\A(true|false|null|-?(0|[1-9][0-9]*)(\\.[0-9]+)?([eE][+-]?[0-9]+)?(?![0-9.])"
            + "|\"\"|[\\[\\]{}:, \\t\\r\\n])*\\z") | not
          then error("\(tojson) is not JSON")
          else fromjson | [$bare | scan("[0-9][0-9.eE+-]*") | exact_number] as $checked | . end"""
        },
    ),
    sql=Unsupported("it must know the type of the result before it reads the text"),
)


def _base64_decode(value: Value) -> str:
    from base64 import b64decode

    packed = "".join(text(value).split())
    try:
        return b64decode(packed + "=" * (-len(packed) % 4), altchars=b"-_", validate=True).decode()
    except ValueError:
        raise BadValue(f"{brief(value)} is not UTF-8 text in base64") from None


BASE64_DECODE = Function(
    name="base64-decode",
    help="The text that it encodes in base64",
    synonyms=("atob", "from base64", "b64"),
    takes="text",
    gives="text",
    run=_base64_decode,
    jq=Jq(
        "from_base64",
        {
            "from_base64": r"""
        gsub("[\\s\\x1c-\\x1f]"; "") | split("-") | join("+") | split("_") | join("/")
        | if test("\\A([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}={0,2}|[A-Za-z0-9+/]{3}=?)?\\z") | not
          then if test("=\\z") then stop("jq cannot judge the padding of \(tojson)")
            else error("\(tojson) is not text in base64") end
          elif @base64d | explode | index(65533) | not then @base64d
          elif (@base64d | @base64 | sub("=+\\z"; "")) == sub("=+\\z"; "") then @base64d
          else error("\(tojson) is not UTF-8 text in base64") end"""
        },
    ),
    sql=Unsupported("it takes neither the URL alphabet nor text without padding"),
)


def _base64_encode(value: Value) -> str:
    from binascii import b2a_base64

    return b2a_base64(text(value).encode(), newline=False).decode()


BASE64_ENCODE = Function(
    name="base64-encode",
    help="Its UTF-8 in base64",
    synonyms=("btoa", "to base64", "b64"),
    takes="text",
    gives="text",
    run=_base64_encode,
    jq=Jq("@base64"),
    sql=Sql("to_base64(encode(:value))"),
)


def _url_encode(value: Value) -> str:
    from urllib.parse import quote

    return quote(text(value), safe="")


URL_ENCODE = Function(
    name="url-encode",
    help="With %XX for all but letters, digits and -_.~",
    synonyms=("percent encode", "uri", "quote", "escape"),
    takes="text",
    gives="text",
    run=_url_encode,
    jq=Jq("""@uri | replaced("!"; "%21") | replaced("'"; "%27") | replaced("("; "%28") | replaced(")"; "%29")
    | replaced("*"; "%2A")"""),
    sql=Sql("url_encode(:value)"),
)


def _url_decode(value: Value) -> str:
    from urllib.parse import unquote

    try:
        return unquote(text(value), errors="strict")
    except UnicodeDecodeError:
        raise BadValue(f"{brief(value)} does not encode UTF-8 text") from None


URL_DECODE = Function(
    name="url-decode",
    help="With each %XX decoded; + stays",
    synonyms=("percent decode", "urid", "unquote", "unescape"),
    takes="text",
    gives="text",
    run=_url_decode,
    jq=Unsupported("it cannot make text of bytes"),
    sql=Sql(
        "url_decode(:value)",
        bad=Check(sql_let("encoded", ":value", "TRY(url_decode(encoded)) IS NULL"), "not UTF-8 text"),
        beyond=Check(
            "regexp_matches(:value, '%(?:$|[^0-9A-Fa-f]|.$|.[^0-9A-Fa-f])')", "SQL reads a lone % another way"
        ),
    ),
)


def _hash(value: Value, algorithm: Value) -> str:
    import hashlib

    return hashlib.new(option(_ALGORITHMS, algorithm), text(value).encode(), usedforsecurity=False).hexdigest()


HASH = Function(
    name="hash",
    help="The sha256, sha1 or md5 of its UTF-8, in hex",
    synonyms=("digest", "checksum", "fingerprint", "anonymize", *_ALGORITHMS),
    takes="text",
    parameters=(Parameter("algorithm", "text", choices=tuple(_ALGORITHMS)),),
    gives="text",
    run=_hash,
    jq=Unsupported("it has no hash functions"),
    sql=Sql(
        "CASE WHEN :algorithm = 'md5' THEN md5(:value) WHEN :algorithm = 'sha1' THEN sha1(:value) "
        "ELSE sha256(:value) END",
        fixed=Fixed("algorithm"),
    ),
)
