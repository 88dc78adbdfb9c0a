# jq -f query.jq input.json
# jq holds numbers as doubles: it rounds long integers and decimals, and may spell 1.0 as 1.
def window(key; value; results):
  to_entries | group_by(.value | key)
  | map((map(.value | value) | results) as $results | range(length) as $n | .[$n] + {result: $results[$n]})
  | sort_by(.key) | map({member: .value, result});
. + {
  R: (
    .R | window(.b; null; [range(1; length + 1)])
    | map(.member + {n0: .result})
  )
}