//! An alarm on a layer of its own, over whatever else is drawn. It goes when this program ends.
//!
//!     cargo run --example alarm -- "Door open"

use std::collections::HashMap;

use zbus::{Connection, OwnedObjectPath, Proxy, Variant};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::env::args().nth(1).unwrap_or_else(|| "Alarm".to_owned());
    let bus = Connection::system().await?;
    let display = Proxy::new(&bus, "org.lcmd1", "/org/lcmd1/display0", "org.lcmd1.Display").await?;
    let width: u32 = display.get_property("Width").await?;

    let options = HashMap::<&str, Variant>::from([("height", 20.into()), ("priority", 200.into())]);
    let layer: OwnedObjectPath = display.call("CreateLayer", &options).await?;
    let canvas = Proxy::new(&bus, "org.lcmd1", layer, "org.lcmd1.Canvas").await?;
    let style = HashMap::<&str, Variant>::from([
        ("align", "center".into()),
        ("valign", "middle".into()),
        ("invert", true.into()),
    ]);
    canvas.call_method("DrawTextBox", &(0, 0, width, 20_u32, text, style)).await?;
    display.call_method("Inhibit", &"alarm").await?;

    println!("Press Enter to end the alarm.");
    std::io::stdin().read_line(&mut String::new())?;
    Ok(())
}
