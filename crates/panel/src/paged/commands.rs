//! What a controller with pages has to say of itself.

use std::time::Duration;

use crate::queue::Command;

/// The chips need 1 µs; slow supplies need more.
pub(crate) const RESET_RECOVERY: Duration = Duration::from_millis(10);

/// Each method gives commands for one chip.
pub(crate) trait CommandSet: Send + 'static {
    type Command: Command + 'static;

    /// The RAM columns of one chip.
    fn columns(&self) -> usize;
    /// The column counter goes from the last column to the first. Otherwise it is lost there.
    fn column_wraps(&self) -> bool;
    /// After the last column the page's counter moves on as well.
    fn runs_into_next_page(&self) -> bool {
        false
    }
    /// A page past the picture that must be kept blank.
    fn icon_page(&self) -> Option<u8> {
        None
    }
    fn page(&self, page: u8) -> Self::Command;
    fn column(&self, column: u8) -> Self::Command;
    fn start_line(&self, line: u8) -> Option<Self::Command>;
    /// For a chip with horizontal addressing, in which data runs on from each page into the next: the command
    /// that chooses it, or page addressing again.
    fn addressing(&self, _horizontal: bool) -> Option<Self::Command> {
        None
    }
    /// In horizontal addressing, makes the window reach from this page to the last, and goes to its top.
    fn window_pages(&self, _first: u8) -> Option<Self::Command> {
        None
    }
    /// Likewise for columns.
    fn window_columns(&self, _first: u8) -> Option<Self::Command> {
        None
    }
    /// Brings a chip in any state to where it takes the next byte as a command.
    fn resynchronise(&self) -> Vec<Self::Command> {
        Vec::new()
    }
    /// The nearest thing to a reset pulse, for a module whose reset pin is not wired.
    fn soft_reset(&self) -> Vec<Self::Command>;
    /// How long the chip is left alone after a reset.
    fn reset_recovery(&self) -> Duration {
        RESET_RECOVERY
    }
    /// Every setting but contrast, power, the start line and on or off. Sending them again shows nothing.
    fn settings(&self) -> Vec<Self::Command> {
        Vec::new()
    }
    fn contrast(&self, _contrast: u8) -> Vec<Self::Command> {
        Vec::new()
    }
    /// Switches the supplies on in stages, each with the pause that follows it. The last is "all on".
    fn power_stages(&self) -> Vec<(Self::Command, Duration)> {
        Vec::new()
    }
    /// For a chip whose RAM must be cleared before it sleeps: what hides that.
    fn before_clearing(&self) -> Option<Vec<Self::Command>> {
        None
    }
    fn sleep(&self) -> Vec<Self::Command>;
    /// Comes before the settings at a start or a wake, on a chip in any state.
    fn switch_off(&self) -> Vec<Self::Command> {
        self.sleep()
    }
    /// Follows `sleep` on a chip that would keep a charge on the glass, with the pause that it needs.
    fn discharge(&self) -> Option<(Self::Command, Duration)> {
        None
    }
    fn wake(&self) -> Vec<Self::Command>;
    /// How long the chip is to be left alone after `wake`.
    fn wake_time(&self) -> Duration {
        Duration::ZERO
    }
    /// How long the glass's supply takes to rise after a reset.
    fn supply_rise_time(&self) -> Duration {
        Duration::ZERO
    }
    /// How long it takes to fall after `sleep`.
    fn supply_fall_time(&self) -> Duration {
        self.supply_rise_time()
    }
}
