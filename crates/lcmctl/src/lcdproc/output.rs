//! What the server does to the display: its layer, the backlight, and the buttons that it asks for.

use lcmd_client::{Display, Drawing, Layer, Result};

use super::paint;
use super::render::Grid;
use crate::menu::{Claim, Dialog, Key, MENU_PRIORITY};
use crate::parts::Painter;

const SCREEN_PRIORITY: i32 = 0;

pub enum Picture {
    Nothing,
    Screen(Grid),
    Menu(Dialog),
    /// A screen that another layer covers. The layer stays, so that the daemon says when that is over.
    Covered,
}

/// It lasts as long as one attachment to the daemon.
pub struct Output {
    /// It has drawn only while the layer holds a menu.
    painter: Painter,
    /// The screen that the layer holds.
    grid: Option<Grid>,
    claim: Claim,
    is_lit: bool,
}

impl Output {
    pub fn new(display: Display) -> Self {
        Self { painter: Painter::new(display), grid: None, claim: Claim::default(), is_lit: true }
    }

    /// The hold ends with this process, however that ends.
    pub async fn light(&mut self, lit: bool) -> Result<()> {
        if std::mem::replace(&mut self.is_lit, lit) == lit {
            return Ok(());
        }
        self.painter.display.hold_backlight(if lit { None } else { Some(0) }).await
    }

    pub async fn take_buttons(&mut self, wanted: Vec<Key>, bound: Vec<Key>) -> Result<()> {
        self.claim.set(&self.painter.display, wanted, bound).await
    }

    pub async fn show(&mut self, layer: &mut Layer, picture: Picture) -> Result<()> {
        match picture {
            Picture::Covered if self.grid.is_some() => Ok(()),
            // What is covered here is a menu that has closed.
            Picture::Covered | Picture::Nothing => {
                self.grid = None;
                self.painter.hide(layer).await
            }
            Picture::Screen(grid) => {
                layer.set_priority(SCREEN_PRIORITY).await?;
                if self.painter.has_drawn() {
                    self.painter.show(layer, Vec::new()).await?;
                    self.painter = Painter::new(self.painter.display.clone());
                }
                let old = self.grid.get_or_insert_with(|| Grid::blank(grid.geometry));
                layer.draw(&paint::changes(old, &grid)).await?;
                *old = grid;
                Ok(())
            }
            Picture::Menu(dialog) => {
                let parts = dialog.parts(&mut self.painter).await?;
                if self.grid.take().is_some() {
                    layer.draw(Drawing::new().clear(self.painter.display.screen())).await?;
                }
                self.painter.show(layer, parts).await?;
                layer.set_priority(MENU_PRIORITY).await
            }
        }
    }
}
