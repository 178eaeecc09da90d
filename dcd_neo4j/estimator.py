"""The method as a scikit-learn estimator, with no database."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted

from dcd_neo4j.errors import UsageError
from dcd_neo4j.fitting import Fitted, Periods, fit_given
from dcd_neo4j.graph.conversion import convert, unmerged_periods
from dcd_neo4j.graph.through import through_kinds
from dcd_neo4j.result import advice
from dcd_neo4j.result.probabilities import probability_between
from dcd_neo4j.result.tables import Result, checked_cut
from dcd_neo4j.result.timeline import dense_timeline, event_table
from dcd_neo4j.settings import Settings, document_settings


class DCD(ClusterMixin, BaseEstimator):
    """Distributed community detection (Zhang, Song, Lu and Zhu, JMLR 2023).

    Divide the network into groups by modularity, fit a block model in each group with the number
    of communities chosen by LRBIC, and refine the whole. Time and memory grow with the edges.

    Parameters
    ----------
    {settings}
    directed : bool or list of types
        Whether direction counts; entry (i, j) of a matrix is a link from i to j.
    weighted : bool
        Whether weights count: a matrix's entries, or the edges' ``weight``. Then 0 is no edge.
    through : kind or list of kinds
        Their nodes are taken out, and their neighbours linked. They get the label -1.

    Attributes
    ----------
    labels_, groups_ : ndarray of shape (n,)
        Each node's community and group, numbered from 0.
    group_evidence_ : ndarray of shape (G,)
        The nats by which each group stands out of chance; larger is more, and 0 is none.
    levels_ : list of ndarray
        Each node's cluster at each level, coarsest first; the levels nest, and one is ``groups_``.
    overlap_ : sparse array of shape (n, G) or None
        With ``overlap=True``, each node's shares in the groups.
    confidence_, theta_ : ndarray of shape (n,)
        The posterior probability of that community, and the node's degree parameter.
    stability_ : ndarray of shape (n,) or None
        With restarts, the chance that a fresh fit puts the node in the matching community.
    property_influence_ : Series or None
        With properties, how much each counts; 0 where it says nothing.
    predicted_, predicted_probability_ : ndarray of shape (n,) or None
        With known values, each node's likeliest value, and its probability.
    timeline_, events_
        After ``fit_periods``: each period's lasting ids, and the births, deaths, merges and splits.
    explained_ : float
        The share that the communities explain beyond degrees and kinds.
    memberships_ : sparse array of shape (n, K)
        Each node's posterior over its likeliest communities.
    block_matrix_ : sparse array of shape (K, K)
        Edges over node pairs, for each pair of communities.
    model_, model_reason_ : str
        The model that was fitted, and why.
    lrbic_curves_ : list
        For each group: ``k`` and ``score``, computed before refinement on ``n_nodes`` nodes, of
        which ``n_shared`` are in the group. They are empty for a group that was not searched.
    modularity_ : float
        Of ``groups_``.
    dendrogram_
        The greedy merges behind the first groups: ``merges``, ``leaves`` and ``cut(n_groups)``.
    modularity_curve_ : ndarray
        Entry ``G - 1`` is the modularity of ``dendrogram_.cut(G)``.
    criterion_ : ndarray
        The refinement criterion before it and after each step; empty with ``refine=False``.
    timings_ : dict
        Seconds for each stage.

    Examples
    --------
    >>> from dcd_neo4j.simulate import sample_network
    >>> sides = sample_network([[0.02, 0.3], [0.3, 0.02]], [0] * 80 + [1] * 60, random_state=0)
    >>> np.bincount(DCD().fit(sides.adjacency).labels_).tolist()
    [80, 60]
    """

    def __init__(
        self,
        *,
        model: str = "auto",
        method: str = "variational",
        grouping: str = "leiden",
        modularity: str = "dc",
        n_groups: int | None = None,
        delta: float | None = None,
        max_communities: int | None = None,
        n_communities: Any = None,
        max_size: int | None = None,
        min_size: int | None = None,
        overlap: bool = False,
        lrbic_lambda: float | None = None,
        refine: bool = True,
        directed: Any = False,
        weighted: bool = False,
        through: Any = None,
        restarts: int = 1,
        n_jobs: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.__dict__.update({name: value for name, value in locals().items() if name != "self"})

    def fit(
        self,
        adjacency: Any,
        y: Any = None,
        kinds: Any = None,
        properties: Any = None,
        known: Any = None,
    ) -> Self:
        """Fit a network. Self-loops are ignored, and so is ``y``.

        Parameters
        ----------
        adjacency
            A SciPy, NumPy or pandas matrix, a NetworkX or igraph graph, or a dictionary with one of
            these for each relationship type; or a ``NetworkFile``, or its ``graph()``. A frame is
            aligned by its labels. A matrix whose rows and columns are different nodes has two
            kinds: its rows, and then its columns.
        kinds
            Each node's kind, in row order or by name. No community holds two kinds.
        properties
            A DataFrame in row order or by node name; a matrix with a vector for each node; or,
            for a ``NetworkFile``, names of its attributes.
        known
            A value for each node, ``None`` or NaN where unknown; or a mapping by node name.
        """
        settings = Settings.among(vars(self))
        reading = {name: getattr(self, name) for name in ("directed", "weighted", "through")}
        given = convert(adjacency, kinds, **reading)
        own = adjacency.attributes if hasattr(adjacency, "edge_attributes") else None
        return self._take(fit_given(given, settings, properties, known, own))

    def fit_periods(self, graphs: Sequence[Any], kinds: Any = None) -> Self:
        """Fit a graph for each period, all together. They have the same nodes, or name theirs.

        This also sets ``timeline_`` and ``events_``. ``labels_`` are each node's community in its
        last period with an edge, and the blocks count the sum of the graphs.
        """
        settings = Settings.among(vars(self))
        if through_kinds(self.through):
            raise UsageError("through and periods cannot be combined; leave through out.")
        whole, period = unmerged_periods(graphs, kinds, self.directed, self.weighted)
        periods = Periods(whole.links, period, range(len(graphs)))
        return self._take(fit_given(whole.merged(), settings, periods=periods))

    @property
    def timeline_(self) -> np.ndarray:
        """After ``fit_periods``, periods by nodes: lasting ids, or -1 where a node has no edge."""
        if not (timeline := self._fitted.timeline):
            raise AttributeError("timeline_ comes with fit_periods")
        return dense_timeline(timeline, len(self._fitted.periods), len(self.labels_))

    @property
    def events_(self) -> pd.DataFrame:
        """After ``fit_periods``: ``period``, ``event``, ``sources``, ``targets``."""
        if not (timeline := self._fitted.timeline):
            raise AttributeError("events_ comes with fit_periods")
        return event_table(timeline.events, self._fitted.periods, {})

    def _take(self, fitted: Fitted) -> Self:
        fit, spread = fitted.fit, fitted.given.spread
        self._fitted, self._fit = fitted, fit
        self.labels_, self.groups_ = spread(fit.labels), spread(fit.groups)
        self.levels_ = [spread(level.labels) for level in fit.levels]
        self.confidence_, self.theta_ = spread(fit.confidence, np.nan), spread(fit.theta, np.nan)
        self.memberships_, self.overlap_ = spread(fit.memberships), spread(fit.overlap)
        self.stability_, self.explained_ = spread(fit.stability, np.nan), fit.explained
        self.group_evidence_, self.block_matrix_ = fit.group_evidence, fit.blocks.matrix()
        self.model_, self.model_reason_ = fit.model, fit.model_reason
        self.lrbic_curves_, self.modularity_ = fit.curves, fit.modularity
        self.dendrogram_, self.modularity_curve_ = fit.dendrogram, fit.modularity_curve
        self.criterion_, self.timings_ = np.array(fit.criterion), fitted.timings
        self.property_influence_ = None if fit.influence is None else pd.Series(fit.influence)
        self.predicted_ = spread(fit.prediction and fit.prediction.values, None)
        self.predicted_probability_ = spread(fit.prediction and fit.prediction.probability, np.nan)
        self._result: Result | None = None
        return self

    def link_probability(self, pairs: Any, relationship_type: Any = None) -> np.ndarray:
        """Return the probability of an edge, above 0 and at most 1, for (m, 2) row numbers.

        With ``relationship_type`` it is that of a link of this type, which may be 0.
        """
        check_is_fitted(self)
        pairs = np.asarray(pairs)
        if pairs.size == 0:
            return np.zeros(0)
        if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
            raise UsageError(
                f"pairs has the shape {pairs.shape} and type {pairs.dtype}; give an (m, 2) array "
                "of whole row numbers."
            )
        if pairs.min() < 0 or pairs.max() >= len(self.labels_):
            raise UsageError(f"pairs must hold row numbers from 0 to {len(self.labels_) - 1}.")
        fit, ends = self._fit, self._fitted.given.rows(pairs.T)
        if relationship_type is not None:
            return probability_between(self._plain_result(), ends[0], ends[1], relationship_type)
        return fit.blocks.pair_probability(*fit.labels[ends], *fit.theta[ends])

    def cut(self, k: int) -> np.ndarray:
        """Return each node's cluster, from 0, when the communities are merged to k; cuts nest."""
        check_is_fitted(self)
        hierarchy = self._fit.hierarchy
        clusters = hierarchy.level[hierarchy.cut(checked_cut(k, len(hierarchy.level)))] - 1
        return self._fitted.given.spread(clusters[self._fit.labels])

    def recommend(self, nodes: Any, k: int = 10) -> np.ndarray:
        """Return each row number's k likeliest new partners, best first; -1 where they run out."""
        check_is_fitted(self)
        rows = np.atleast_1d(nodes)
        if rows.ndim != 1 or (
            rows.size
            and (rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= len(self.labels_))
        ):
            raise UsageError(
                f"nodes must be a list of row numbers from 0 to {len(self.labels_) - 1}."
            )
        own = self._fitted.given.rows(rows.astype(np.int64))
        found = advice.recommended_rows(self._plain_result(), own, k)
        return np.append(np.flatnonzero(self.labels_ >= 0), -1)[found]

    def to_result(
        self,
        keys: Sequence[Any] | None = None,
        attributes: pd.DataFrame | None = None,
        caption: Any = None,
    ) -> Result:
        """Return the fit as a ``Result``, for tables and pictures.

        ``keys`` and ``attributes`` name and describe the nodes, in row order. ``caption`` is the
        attribute that shows a node, or one for each kind; by default one such as ``name``.
        """
        check_is_fitted(self)
        table = pd.DataFrame(attributes)
        keys = self._fitted.given.keys if keys is None else list(keys)
        for name, given in {"keys": keys, "attributes": table if table.shape[1] else keys}.items():
            if len(given) != len(self.labels_):
                raise UsageError(
                    f"{name} has {len(given)} rows; give one for each of the "
                    f"{len(self.labels_)} nodes."
                )
        through = list(map(str, through_kinds(self.through)))
        return self._fitted.result(keys, table, {"through": through}, caption=caption)

    def _plain_result(self) -> Result:
        """Return one result for each fit, since it keeps what it learns."""
        self._result = self._result or self.to_result()
        return self._result

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.sparse = True
        return tags


document_settings(DCD, neo4j=False)
