"""The filter run over many lives at once: the nth block of every life is one step."""

from collections.abc import Iterator

import numpy as np

from cbmdash.engine.arrays import Ints
from cbmdash.engine.prognostics.predictors.wear_process.kalman import Parameters, State, Step, step
from cbmdash.engine.prognostics.predictors.wear_process.readings import Blocks, Means
from cbmdash.engine.signals.ragged import Ragged


def run_filter(
    means: Means, layout: Ragged, lengths: Ints, parameters: Parameters, filters: int
) -> Iterator[tuple[Ints, Step]]:
    """Each step through the first `lengths` blocks of the lives, with the blocks that it took."""
    # With the longest lives first, those still going are always a leading slice.
    order = np.argsort(-lengths, kind="stable")
    first, gaps = layout.bounds[order], means.time - means.time[layout.previous]
    going = np.searchsorted(-lengths[order], -np.arange(lengths.max(initial=0)))
    state = State.of_new_lives(parameters, filters, means.wear[first[: np.count_nonzero(lengths)]])
    for number, lives in enumerate(going):
        taken = first[:lives] + number
        done = step(
            state if lives == state.level.shape[-1] else state[:lives], gaps[taken], means[taken], parameters
        )
        state = done.state
        yield taken, done


def states_at(blocks: Blocks, now: Ints, parameters: Parameters, filters: int) -> State:
    """The state after each reading at the places `now`, from that reading and the earlier ones alone.

    The finished blocks come first, then the rest of the present block, and last the reading itself.
    """
    layout, means = blocks.layout, blocks.whole()
    block = np.searchsorted(blocks.starts, now, side="right") - 1
    finished = block - layout.first[block]
    lengths = np.zeros(len(layout), dtype=np.int64)
    np.maximum.at(lengths, layout.owner[block], finished)
    state = State.of_new_lives(parameters, filters, blocks.paths.wear[blocks.paths.layout.first[now]])
    rank = np.argsort(np.argsort(-lengths, kind="stable"))[layout.owner[block]]
    for number, (_, done) in enumerate(run_filter(means, layout, lengths, parameters, filters), 1):
        if len(rows := np.flatnonzero(finished == number)):
            state[rows] = done.state[rank[rows]]
    clock = np.where(finished > 0, means.time[block - 1], np.nan)
    for low, high in ((blocks.starts[block], now), (now, now + 1)):
        if len(rows := np.flatnonzero(low < high)):
            read = blocks.between(low[rows], high[rows])
            state[rows] = step(state[rows], np.nan_to_num(read.time - clock[rows]), read, parameters).state
            clock[rows] = read.time
    return state
