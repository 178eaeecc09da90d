"""What the words in a heading say about its column."""

import re

# Words on one line may be two names for one thing, so they never part a network into two sides.
_THINGS = """
user person people customer client member account author actor director employee student
    teacher patient doctor player reviewer reader viewer listener voter senator developer woman
item product article sku book movie film show series anime game app video song track paper
    publication document doc post page website site url tweet story recipe
artist band
album
playlist
order basket cart invoice transaction purchase
company firm organization organisation employer business merchant shop store restaurant hotel
    venue place location brand
group team club community committee board department school university subreddit forum channel
course class module
event meeting session conference
journal
project repo repository
bill
tag hashtag keyword word term topic category genre skill ingredient
question
job
device
gene protein
pathway
drug compound chemical medication
disease diagnosis symptom phenotype
plant flower
pollinator insect
species
country city region
"""
_FAMILY = {
    word: number
    for number, line in enumerate(_THINGS.replace("\n    ", " ").split("\n"))
    for word in line.split()
}
# An end with such a name is of the same kind as the other end.
_PEERS = (
    "source target from to src dst start end head tail node vertex friend follower followee "
    "followed following parent child sender receiver recipient ego alter citing cited caller "
    "callee subject object origin destination neighbor neighbour exporter importer winner loser "
    "home away"
)
_ROLES = "manager buyer seller supplier owner character entity left right first second"
_QUANTITIES = re.compile(
    r"(edge)?weights?|w|wt|value|count|n|num|freq|frequency|score|rating|amount|quantity|qty|total"
    r"|strength|distance|dist|cost|price|length|duration|capacity|volume|similarity|correlation"
    r"|probability|prob|confidence|sign|times|year|yr|month|day|week|quarter|season|period|wave"
    r"|round|date|time|datetime|timestamp|ts|t|since|age|rank|degree"
)
_TYPES = re.compile(r"(edge|link|rel|relation|relationship|interaction)?type|labele|predicate")
_RELATIONS = re.compile(r"(rel|relation|relationship|interaction)(id|name|code)?")
_ROW_NUMBERS = ("", "index", "#", "no", "row", "edge", "edgeid", "unnamed:0")


def plain(heading: str) -> str:
    """Return a heading in lower case, with nothing between its words."""
    return re.sub(r"[\s_.~-]", "", heading.casefold())


def noun(heading: str) -> str:
    """Return the word that says what a column holds.

    >>> noun("ratedMovieIds"), noun("id_user"), noun("node_2"), noun("companies")
    ('movie', 'user', 'node', 'company')
    """
    fillers = ("id", "ids", "idx", "key", "name", "code", "no", "number", "title", "a", "b")
    parts = [word for word in _words(heading) if word not in fillers] or [""]
    last = parts[-1]
    singular = [last.removesuffix("s"), re.sub("ies$", "y", last)]
    forms = [last, *singular, re.sub("^id|(id|name)$", "", last)]
    return next((form for form in forms if _is_known(form)), last)


def names_nodes(heading: str) -> bool:
    """Tell whether a heading is a word for things that networks link, such as ``user_id``."""
    return _is_known(noun(heading))


def names_quantity(heading: str) -> bool:
    """Tell whether a heading is a word for an amount or a time, such as ``trade_value``."""
    words = _words(heading)
    last = words[-1] if words and len(words[-1]) > 2 else ""
    return any(_QUANTITIES.fullmatch(word) for word in (plain(heading), last))


def names_type(heading: str) -> bool:
    """Tell whether a heading is a word for the type of a relationship."""
    return any(words.fullmatch(plain(heading)) for words in (_TYPES, _RELATIONS))


def names_row_numbers(heading: str) -> bool:
    """Tell whether a heading is one that programs give to the numbers of their rows."""
    return plain(heading) in _ROW_NUMBERS


def are_two_things(one: str, other: str) -> bool:
    """Tell whether two headings plainly name different things, as user and movie do."""
    families = {_FAMILY.get(noun(one)), _FAMILY.get(noun(other))}
    return len(families) == 2 and None not in families


def are_one_thing(one: str, other: str) -> bool:
    """Tell whether two headings plainly name one thing, as user1 and user2 or its friend do."""
    nouns = {noun(one), noun(other)}
    mentioned = {*nouns, *_words(one), *_words(other)}
    return len(nouns) == 1 or max(map(len, nouns)) < 2 or not mentioned.isdisjoint(_PEERS.split())


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading[:100]).casefold())


def _is_known(word: str) -> bool:
    return word in _FAMILY or word in _PEERS.split() or word in _ROLES.split()
