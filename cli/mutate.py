"""`cirbp mutate`."""

from ..golden import InputError
from ..sim.bench import mutation
from ..sim.bench.faults import FAULTS
from .common import Json, messages, print_json


def mutate(*, only: str = "", as_json: Json = False) -> int:
    """Plant faults in the gateware, one at a time, and see the benches catch each.

    Parameters
    ----------
    only
        Plant just the faults whose name holds this text.
    """
    faults = [fault for fault in FAULTS if only in fault.name]
    if not faults:
        raise InputError(f"no fault's name holds {only!r}: leave --only out to see them all")
    found = {}
    for fault, mismatch in mutation.mutate(faults):
        found[fault.name] = mismatch
        verdict = f"caught ({mismatch})" if mismatch else "SURVIVED"
        messages.print(f"{fault.name}: {verdict}", soft_wrap=True)
    survivors = [name for name, mismatch in found.items() if not mismatch]
    if as_json:
        print_json({"faults": len(found), "survivors": survivors, "mismatches": found})
    else:
        print(f"{len(found) - len(survivors)} of {len(found)} faults caught")
    return 1 if survivors else 0
