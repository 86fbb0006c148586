"""The joint model's files: the network's arrays in `joint-model/`, and what the index precomputes."""

from smtlib.model.files.mapped_arrays import FOLDED_WORDS, map_stored
from smtlib.model.layout import JOINT_MODEL
from smtlib.neural.network import Network
from smtlib.neural.scoring import fold
from smtlib.storage.arrays import save
from smtlib.storage.location import Location


def write_network(model: Location, network: Network) -> None:
    for name, array in network._asdict().items():
        save(model / JOINT_MODEL / f"{name}.npy", array)


def map_network(model: Location) -> Network:
    return Network(*(map_stored(model / JOINT_MODEL / f"{name}.npy") for name in Network._fields))


def index_network(model: Location, index: Location) -> None:
    """Precompute the network's share of the index."""
    save(index / FOLDED_WORDS, fold(map_network(model)))
