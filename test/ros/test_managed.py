from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from sensor_msgs.msg import PointCloud2
from support.needs import need
from support.ros import frames

from trwbp_tracker.ros.messages import message_class
from trwbp_tracker.ros.simulator import scan_message

Status = message_class("bond/msg/Status")
need(Status, "the package bond")


def change(peer, name):
    """As Nav2's manager asks: by number."""
    transition = Transition(id=getattr(Transition, f"TRANSITION_{name.upper()}"))
    return peer.call(
        ChangeState, "change_state", ChangeState.Request(transition=transition)
    ).success


def state(peer):
    return peer.call(GetState, "get_state", GetState.Request()).current_state.label


def test_a_managed_node_tracks_and_keeps_its_bond_only_while_it_is_active(peer):
    beats, space = peer.listen(Status, "bond"), peer.listen(PointCloud2, "predicted_space")
    node = peer.start("-p", "output.space_range:=30", name="managed_tracker_node")
    scene = frames(count=40)
    assert not change(peer, "deactivate") and state(peer) == "unconfigured"
    assert change(peer, "configure") and state(peer) == "inactive"
    peer.scans.publish(scan_message(scene[0].scan))
    peer.wait(0.2)
    idle = {"level": 0, "message": "not active", "received scans": "0"}
    assert peer.health().items() >= idle.items()
    assert not peer.tracks and not beats

    assert change(peer, "activate") and state(peer) == "active"
    peer.play(scene[1:20])
    peer.until(lambda: len(beats) > 3 and len(space) == 19)
    assert peer.ids == [1, 2] and space[-1].width > 100
    [(name, instance, active)] = {(each.id, each.instance_id, each.active) for each in beats}
    assert (name, active) == ("tracker_node", True)

    assert change(peer, "deactivate")
    peer.until(lambda: not beats[-1].active and space[-1].width == 0)
    assert change(peer, "cleanup") and change(peer, "configure") and not beats[-1].active
    assert change(peer, "activate")
    peer.play(scene[20:])
    peer.until(lambda: beats[-1].active)
    assert peer.ids == [3, 4] and beats[-1].instance_id != instance

    assert change(peer, "active_shutdown") and state(peer) == "finalized"
    assert node.stop() == 0
    assert "Traceback" not in node.log and "no scans" not in node.log
