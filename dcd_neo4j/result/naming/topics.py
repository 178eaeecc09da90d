"""Find the words of a text property, or the items of a list, that set a part apart."""

import re
from collections.abc import Sequence
from itertools import chain

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.result.naming.parts import Parts, places
from dcd_neo4j.result.naming.traits import SHORTLIST, Shortlist, Traits, Wording, excess
from dcd_neo4j.result.naming.values import with_property
from dcd_neo4j.wording import shortened

MOST_TEXTS, TEXT_LENGTH = 20_000, 1_000
"""The texts that are read, and the characters of each: a topic shows early, and in a sample."""
_TOKEN = re.compile(r"\w+(?:['-]\w+)*|\S")
_WORD = re.compile(r"[^\W\d_].{2,29}|[A-Z]{2}")
_FEWEST, _PART = 3, 0.1  # members that must have a term, and their share
_CHANCE = 3.0  # nats beyond those that the best of so many terms has by chance
_PHRASE = 0.3  # of its word's merit is enough for a phrase to take its place, since it says more
_COMPLETES, _USES = 0.75, 5  # so many of a phrase's uses go on with a word that belongs to it
_CANDIDATES = 3 * SHORTLIST  # terms of a part, many of which repeat a word
_WIDTH = 40


class Terms:
    """Which nodes have which terms: "on reinforcement learning", "mostly with tags jazz"."""

    def __init__(
        self, has: sparse.csr_array, terms: Sequence[str], stems: np.ndarray, wording: Wording
    ) -> None:
        """``stems`` numbers each term's three words; a shorter one repeats its last."""
        self._has, self._terms, self._stems, self._wording = has, terms, stems, wording
        self._read = np.diff(has.indptr) > 0

    @classmethod
    def of_text(cls, column: pd.Series) -> "Terms":
        """Take the words and pairs of words, whatever their case and plural."""
        nodes = spread(np.flatnonzero(column.notna()))
        texts = [text if isinstance(text, str) else "" for text in column.iloc[nodes].tolist()]
        tokens = [_TOKEN.findall(f"{text[:TEXT_LENGTH]} .") for text in texts]
        codes, forms = pd.factorize(np.fromiter(chain(*tokens), object), sort=True)
        owners, stem_of = np.repeat(nodes, list(map(len, tokens))), _stems(forms)
        word = stem_of[codes] >= 0
        one = np.flatnonzero(word)
        two = one[word[one + 1] & (stem_of[codes[one]] != stem_of[codes[one + 1]])]
        pairs = codes[np.r_[one, two]] * len(forms) + codes[np.r_[one, two + 1]]
        pairs, seen, counts = np.unique(pairs, return_inverse=True, return_counts=True)
        written = np.array(np.divmod(pairs, max(len(forms), 1)))
        keys = stem_of[written[0]] * len(forms) + stem_of[written[1]]
        term_of = np.unique(keys, return_inverse=True)[1]
        order = np.lexsort((-counts, term_of))
        usual = written[:, order[places(term_of[order]) == 0]]  # each term's commonest spelling
        has, kept = _incidence(owners[np.r_[one, two]], term_of[seen], len(column), usual.shape[1])
        third = _completions(term_of[seen[len(one) :]], codes[two + 2], stem_of)
        words = [(a, b, third.get(term, b)) for term, a, b in np.c_[kept, usual.T[kept]].tolist()]
        terms = [" ".join(forms[at] for at in dict.fromkeys(three)) for three in words]
        stems = stem_of[np.array(words, int).reshape(-1, 3)]
        return cls(has, terms, stems, Wording("on", "and", exact=False))

    @classmethod
    def of_lists(cls, name: str, column: pd.Series) -> "Terms":
        """Take the texts in each node's list."""
        items = column.reset_index(drop=True).explode()
        items = items[[isinstance(item, str) for item in items]]
        codes, found = pd.factorize(items, sort=True)
        has, kept = _incidence(items.index.to_numpy(int), codes, len(column), len(found))
        terms = cls(
            has, shortened(found[kept], _WIDTH), np.c_[kept, kept, kept], with_property(name)
        )
        terms._read[:] = True  # a node with no list is a member that lacks the item
        return terms

    def traits(self, parts: Parts) -> Traits:
        """Return what most members of each part mention, or many, and few others do."""
        sizes, of_kind = parts.count_in_part(self._read), parts.count_in_kind(self._read)
        # A part in which few have a text is not described by them.
        usual = 2 * sizes * parts.members.kind_sizes[parts.kind] >= parts.size * of_kind
        rows = np.where(np.r_[usual & (sizes >= _FEWEST), False][parts.rows], parts.rows, -1)
        cells = (_indicator(rows, len(sizes)) @ self._has).tocoo()
        common = cells.data >= np.maximum(_FEWEST, _PART * sizes[cells.row])
        if not common.any():
            return {}
        row, term, held = cells.row[common], cells.col[common], cells.data[common]
        in_kind = _indicator(parts.members.kinds, len(parts.members.kind_names)) @ self._has
        in_kind.sort_indices()
        evidence = excess(held, in_kind[parts.kind[row], term], sizes[row] / of_kind[row])
        telling = evidence >= np.log(len(self._terms)) + _CHANCE
        row, term, evidence = row[telling], term[telling], evidence[telling]
        best = self._best(row, term, evidence * np.sqrt(held[telling]))
        mentions = self._has.tocoo()
        keys = pd.Index(row[best] * np.int64(len(self._terms)) + term[best])
        entries = keys.get_indexer(rows[mentions.row] * np.int64(len(self._terms)) + mentions.col)
        return Shortlist(
            parts,
            self._wording,
            rows=row[best],
            items=[self._terms[at] for at in term[best].tolist()],
            evidence=evidence[best],
            entries=entries[entries >= 0],
            nodes=mentions.row[entries >= 0],
            sizes=sizes,
        ).traits()

    def _best(self, rows: np.ndarray, terms: np.ndarray, merit: np.ndarray) -> np.ndarray:
        """Return the places of each part's best terms, no two of which share a word."""
        first, second, third = self._stems[terms].T
        merit_of = pd.Series(merit, [rows, first])[first == second]
        a, b = (
            merit_of.reindex(pd.MultiIndex.from_arrays([rows, stem])).fillna(0).to_numpy()
            for stem in (first, second)
        )
        word = np.maximum(a, b)
        merit = np.where(merit >= _PHRASE * word, np.maximum(merit, word), merit)
        order = np.lexsort((terms, second == third, first == second, -merit, rows))
        order = order[places(rows[order]) < _CANDIDATES]
        said: set[tuple[int, int]] = set()
        best = []
        for at, row, *stems in np.c_[order, rows[order], self._stems[terms[order]]].tolist():
            if said.isdisjoint(words := [(row, stem) for stem in stems]):
                said.update(words)
                best.append(at)
        return np.array(best, int)[places(rows[best]) < SHORTLIST]


def spread(nodes: np.ndarray) -> np.ndarray:
    """Return those of the nodes whose text is read: all, or else an even sample."""
    return nodes[np.linspace(0, len(nodes) - 1, min(len(nodes), MOST_TEXTS)).round().astype(int)]


def _stems(forms: np.ndarray) -> np.ndarray:
    """Number the words, alike in either case and in the plural; what is no topic gets -1."""
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS  # slow to import

    lower = [form.lower() for form in forms]
    known = set(lower)
    stems = [
        None
        if word in ENGLISH_STOP_WORDS or not _WORD.fullmatch(form)
        else word.removesuffix("s" if word[:-1] in known else "")
        for form, word in zip(forms, lower, strict=True)
    ]
    return pd.factorize(np.array(stems, object))[0]


def _completions(terms: np.ndarray, following: np.ndarray, stem_of: np.ndarray) -> dict[int, int]:
    """Return the word that nearly always follows a phrase: "radial basis" ends in "function"."""
    stems = stem_of[following]
    keys = terms * (len(stem_of) + 1) + stems + 1
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    usual = np.maximum(_COMPLETES * np.bincount(terms)[terms[first]], _USES)
    first = first[(stems[first] >= 0) & (counts >= usual)]
    return dict(zip(terms[first].tolist(), following[first].tolist(), strict=True))


def _incidence(
    nodes: np.ndarray, terms: np.ndarray, n_nodes: int, n_terms: int
) -> tuple[sparse.csr_array, np.ndarray]:
    """Return the 0/1 matrix of the terms that enough nodes have, and which those are."""
    has = sparse.csr_array((np.ones(len(nodes), bool), (nodes, terms)), (n_nodes, n_terms))
    kept = np.flatnonzero(np.bincount(has.indices, minlength=n_terms) >= _FEWEST)
    return has[:, kept].astype(np.int32), kept


def _indicator(labels: np.ndarray, count: int) -> sparse.csr_array:
    nodes = np.flatnonzero(labels >= 0)
    ones = np.ones(len(nodes), np.int32)
    return sparse.csr_array((ones, (labels[nodes], nodes)), (count, len(labels)))
