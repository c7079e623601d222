"""Which topics carry the robot's pose, in a bag or on a network."""

from collections.abc import Collection, Iterable

TRANSFORM_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
ODOMETRY_TYPE = "nav_msgs/msg/Odometry"
TRACKS_TYPE = "trwbp_tracker/msg/TrackArray"


def is_static(topic: str) -> bool:
    return topic.endswith("_static")


def namespace_of(topic: str) -> str:
    return topic.rpartition("/")[0]


def is_near(topic: str, own_topics: Iterable[str]) -> bool:
    """Whether `topic` lies in the namespace of one of `own_topics`, or in one above it."""
    return any(own.startswith(f"{namespace_of(topic)}/") for own in own_topics)


def transform_namespaces(topics: Iterable[str]) -> list[str]:
    """Of those TF topics that are named as TF's are; the root is the empty string."""
    named = (topic for topic in topics if topic.rpartition("/")[2] in ("tf", "tf_static"))
    return sorted({namespace_of(topic) for topic in named})


def chosen_namespaces(
    offered: Collection[str], own_topics: Collection[str], named: str
) -> list[str]:
    """The `named` one; else those around the robot's own topics; else the only one on offer."""
    if named:
        return [f"/{named.strip('/')}".rstrip("/")]
    near = [namespace for namespace in offered if is_near(f"{namespace}/tf", own_topics)]
    return near or (list(offered) if len(offered) == 1 else [])


def robot_odometry(
    offered: Iterable[str], own_topics: Collection[str], track_topics: Iterable[str]
) -> list[str]:
    """The Odometry topics that may be this robot's: in a fleet, those in its own namespace.

    A tracker's own estimate, which lies beside its tracks, never is.
    """
    estimates = {f"{namespace_of(topic)}/odometry" for topic in track_topics}
    others = [topic for topic in offered if topic not in estimates]
    robots = {own.split("/")[1] for own in own_topics if namespace_of(own)}
    return [topic for topic in others if topic.split("/")[1] in robots] or others
