import numba

from hs2pd_planner.runtime.jit import helper


def same(values):
    return values


def counts_references(function):
    signature = (numba.int64[:],)
    function.compile(signature)
    return "call void @NRT_incref" in function.inspect_llvm(signature)


def test_numba_s_private_option_still_turns_reference_counts_off():
    assert counts_references(numba.njit(same))
    assert not counts_references(helper(same))
