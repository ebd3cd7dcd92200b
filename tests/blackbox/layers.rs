//! Layers and notifications.

use lcmd::dbus::{NAME, PATH};

use crate::support::client::{Client, error_name};
use crate::support::daemon::Daemon;
use crate::support::{assert_golden, noise, wait_for};
use crate::{SCREEN, boxes, screen};

fn fill(client: &Client, layer: &str, (x, y, width, height): (i32, i32, u32, u32)) {
    client.call(layer, "Canvas.DrawRect", &(x, y, width, height, true)).unwrap();
}

#[test]
fn layers_stack_by_priority_and_then_by_age() {
    let daemon = Daemon::standard();
    let (one, two) = (daemon.client(), daemon.client());
    daemon.call("Canvas DrawRect iiuub 0 0 128 4 true");
    let high =
        one.layer(&[("x", 10.into()), ("width", 20.into()), ("height", 10.into()), ("priority", 5.into())]);
    fill(&one, &high, (15, 8, 100, 100));
    assert_eq!(daemon.flushed(), boxes(&[(0, 0, 10, 4), (30, 0, 98, 4), (25, 8, 5, 2)]));

    let whole = two.layer(&[]);
    fill(&two, &whole, (0, 6, 128, 1));
    let stacked = [(0, 6, 10, 1), (30, 6, 98, 1), (25, 8, 5, 2)];
    assert_eq!(daemon.flushed(), boxes(&stacked));

    let clear = one.layer(&[("opaque", false.into())]);
    fill(&one, &clear, (0, 40, 3, 3));
    one.call(&clear, "Layer.Move", &(-1, 5)).unwrap();
    assert_eq!(daemon.flushed(), boxes(&[&stacked[..], &[(0, 45, 2, 3)]].concat()));

    two.call(&whole, "Layer.Restack", &5).unwrap();
    assert_eq!((daemon.flushed(), daemon.screenshot()), (boxes(&[(0, 6, 128, 1)]), boxes(&[(0, 6, 128, 1)])));
    assert_eq!(std::fs::read(daemon.fb()).unwrap(), boxes(&[(0, 0, 128, 4)]).bytes());
}

#[test]
#[ignore = "oracle: needs busctl"]
fn a_layer_is_its_creators_alone_and_goes_with_it() {
    let daemon = Daemon::standard();
    let (owner, other, beneath) = (daemon.client(), daemon.client(), noise(SCREEN, 1));
    let layer = owner.layer(&[]);
    std::fs::write(daemon.fb(), beneath.bytes()).unwrap();
    assert_eq!(error_name(other.call(&layer, "Canvas.DrawText", &(0, 0, "mine"))), "NotOwner");
    assert_eq!(error_name(other.call(&layer, "Layer.Destroy", &())), "NotOwner");
    assert_eq!(daemon.flushed(), boxes(&[]));
    drop(owner);
    daemon.wait_for_glass(&beneath);
    wait_for("the object to go", || !daemon.busctl(&["tree", NAME]).unwrap().contains(&layer));

    // busctl has left before the daemon can begin to watch it.
    daemon
        .busctl(&["--expect-reply=no", "call", NAME, PATH, "org.lcmd1.Display", "CreateLayer", "a{sv}", "0"])
        .unwrap();
    daemon.call("Display CreateLayer a{sv} 0");
    wait_for("the layers to go", || daemon.number("Layers") == 0.0);
}

#[test]
fn the_owner_hears_when_a_layer_is_shown_covered_and_removed() {
    let daemon = Daemon::standard();
    let (owner, other) = (daemon.client(), daemon.client());
    let mut signals = owner.signals("type='signal',interface='org.lcmd1.Layer'");
    let mut visible = || owner.next(&mut signals).body().deserialize::<bool>().unwrap();
    let layer = owner.layer(&[("height", 10.into())]);
    assert!(visible());
    other.layer(&[("opaque", false.into())]);
    other.layer(&[("height", 9.into())]);
    daemon.flushed();
    let cover = other.layer(&[("y", 9.into())]);
    assert!(!visible());
    other.call(&cover, "Layer.Destroy", &()).unwrap();
    assert!(visible());
    owner.call(&layer, "Layer.Destroy", &()).unwrap();
    assert_eq!(owner.next(&mut signals).body().deserialize::<&str>().unwrap(), "destroyed");
    owner.layer(&[("timeout", 30.into()), ("x", 500.into())]);
    assert_eq!(owner.next(&mut signals).body().deserialize::<&str>().unwrap(), "timeout");
    owner.unsubscribe(signals);
}

#[test]
fn a_notification_from_plain_busctl_stays_for_its_time() {
    let daemon = Daemon::standard();
    let beneath = screen(|x, y| (x + y) % 4 == 0);
    std::fs::write(daemon.fb(), beneath.bytes()).unwrap();
    let sent = std::time::Instant::now();
    daemon.call("Display Notify su Brief 700");
    wait_for("the notification to end", || daemon.number("Layers") == 0.0);
    assert!(sent.elapsed().as_millis() >= 700, "a slow machine can only make it later");
    assert_eq!(daemon.flushed(), beneath);
    daemon.call("Display Notify su The_garage_door_is_open 600000");
    assert_golden("notification", &daemon.flushed());
    (1..32).for_each(|_| drop(daemon.call("Display Notify su More 600000")));
    assert!(daemon.try_call("Display Notify su More 600000").unwrap_err().contains("32 notifications"));
    daemon.lcmctl(&["dismiss"]).unwrap();
    assert_eq!(daemon.glass(), beneath);
}
