"""Running `--engine spark` on a context that a test holds: a real one, or a stand-in that needs no Java."""

import pickle
from contextlib import closing
from functools import cache, cached_property
from itertools import chain, pairwise

from tests.support.cases import check_replay, same
from tests.support.files import session, write
from tests.support.random_sessions import EVERY_OP, PAPER, SUMMARIES, RandomSession
from vcptui.execution.spark.cluster import Cluster, Limits
from vcptui.language.values import JSON_DECODER, to_json

SHUFFLING, BROADCASTING = Limits(piece=1, broadcast=0), Limits(piece=1, broadcast=10**6)
OPS = {"paper": PAPER, "every": EVERY_OP, "summaries": EVERY_OP + SUMMARIES * 4 + ["join", "sort", "nest"] * 3}


def _sent(value):
    return pickle.loads(pickle.dumps(value))


class _Rdd:
    def __init__(self, length, partition):
        self.length, self.partition = length, partition

    def getNumPartitions(self):
        return self.length

    def mapPartitionsWithIndex(self, function, _keeps_partitioning=False):
        return _Rdd(self.length, lambda number: list(_sent(function)(number, iter(self.partition(number)))))

    def repartitionAndSortWithinPartitions(self, length, receiver_of):
        arrived = cache(lambda: [item for number in reversed(range(self.length)) for item in self.partition(number)])

        def partition(number):
            return _sent(sorted((i for i in arrived() if receiver_of(i[0]) % length == number), key=lambda i: i[0]))

        return _Rdd(length, partition)

    def persist(self, _level):
        return _Rdd(self.length, cache(self.partition))


class _Broadcast:
    def __init__(self, value):
        self.data = pickle.dumps(value)

    @cached_property
    def value(self):
        return pickle.loads(self.data)

    def __getstate__(self):
        return {"data": self.data}


class StandIn:
    """The few operations of a SparkContext that are used. It counts the bytes that the driver sends and gets."""

    defaultParallelism = 2

    def __init__(self):
        self.through_driver = self.jobs = 0

    def parallelize(self, values, length):
        return _Rdd(length, lambda number: values[number : number + 1])

    def union(self, rdds):
        places = [(rdd, number) for rdd in rdds for number in range(rdd.length)]
        return _Rdd(len(places), lambda number: places[number][0].partition(places[number][1]))

    def broadcast(self, value):
        self.through_driver += len(pickle.dumps(value))
        return _Broadcast(value)

    def runJob(self, rdd, function, numbers):
        results = [*chain.from_iterable(function(iter(rdd.partition(n))) for n in numbers or range(rdd.length))]
        self.jobs += 1
        self.through_driver += len(pickle.dumps(results))
        return _sent(results)

    def statusTracker(self):
        return self

    def getActiveStageIds(self):
        return []

    def getStageInfo(self, _number):
        return None

    def cancelAllJobs(self):
        pass


def use_context(monkeypatch, context, limits, pieces=3, on_disk=None, block=2):
    """However small an input is, it is cut into so many pieces, if it has as many files.

    A join takes a `block` of so many rows at a time.
    """
    monkeypatch.setattr(Cluster, "piece_count", lambda *_: pieces)
    monkeypatch.setattr("vcptui.ir.distributed.planner.MOST_ON_DRIVER", 2)
    monkeypatch.setattr("vcptui.execution.spark.stages._LEAST_BLOCK_LENGTH", block)
    monkeypatch.setattr("vcptui.execution.spark.stages._KEYS_IN_A_REQUEST", 0)
    monkeypatch.setattr(
        "vcptui.execution.spark.connection.connected",
        lambda _master, progress: closing(Cluster(context, on_disk, limits, progress)),
    )


def shards(folder, rows, count=3):
    """A pattern of files that hold the rows between them."""
    for number, (start, end) in enumerate(pairwise(len(rows) * n // count for n in range(count + 1))):
        write(f"{folder}/{number}.json", to_json(rows[start:end]))
    return f"{folder}/*.json"


def sharded(data):
    """Inputs whose root is the data, with each list at its top in several files."""
    if isinstance(data, list):
        return [shards("rows", data)]
    if not (isinstance(data, dict) and data and all(name.isidentifier() for name in data)):
        return [write("input.json", to_json(data))]
    return [
        f"{name}={shards(f'list{n}', value) if isinstance(value, list) else write(f'value{n}.json', to_json(value))}"
        for n, (name, value) in enumerate(data.items())
    ]


def check_case(case, vcptui):
    check_replay(case, vcptui, "--engine", "spark", as_inputs=sharded)


def check_random_session(rng, ops, vcptui):
    made = RandomSession(rng, ops, rows=7)
    steps = session(*made.steps, collections=made.semantics)
    done = vcptui("replay", steps, *sharded(made.data), "--engine", "spark")
    assert done.code == 0, f"{made}\n{done.err}"
    assert same(JSON_DECODER.decode(done.out), made.expected), f"{made}\n{done.out}"
