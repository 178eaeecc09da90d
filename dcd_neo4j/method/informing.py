"""Let the nodes' properties and known values have their say in a fit."""

from dataclasses import replace

import numpy as np

from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.method.model.fitted import Fit, Prediction
from dcd_neo4j.method.terms.profiles import Profiles, members_of


def reported(fit: Fit, data: NodeData | None) -> Fit:
    """Add each property's influence, and each node's likeliest value."""
    if data is None:
        return fit
    nats = Profiles.of(data, fit.labels).evidence.clip(0) / len(fit.labels)
    influence = dict(zip(data.names, nats.tolist(), strict=True)) or None
    fit = replace(fit, influence=influence, notes=(*fit.notes, *data.notes))
    if data.known is None or data.values is None:
        return fit
    votes = members_of(fit.labels) @ (data.known[:, None] == np.arange(len(data.values))) + 0.5
    shares = (votes / votes.sum(axis=1, keepdims=True))[fit.labels]
    best = np.where(data.known < 0, shares.argmax(axis=1), data.known)
    probability = np.where(data.known < 0, shares.max(axis=1), 1)
    return replace(fit, prediction=Prediction(data.values[best], probability, None))
