"""BLAS's thread limit, which fits in one process share."""

from threadpoolctl import threadpool_info, threadpool_limits

from dcd_neo4j.graph.blas import one_blas_thread


def limits():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_the_limit_holds_until_the_last_of_two_overlapping_fits_ends():
    import scipy.linalg  # noqa: F401

    with threadpool_limits(2, "blas"):
        first, second = one_blas_thread(), one_blas_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert limits() == {1}
        second.__exit__(None, None, None)
        assert limits() == {2}
