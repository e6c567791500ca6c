//! Reading again while the remote lags behind.

use std::time::{Duration, Instant};

use super::Kind;
use crate::session::Session;

/// How long we wait where the remote may only be slow, though it more likely means what it says.
pub(super) const BRIEFLY: Duration = Duration::from_secs(3);

const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

impl Kind {
    /// How long we wait for an object or a value that the remote has accepted to show.
    pub(super) fn longest_lag(&self) -> Duration {
        self.driver.patience.max(BRIEFLY)
    }
}

pub(super) struct Waiting<'w> {
    session: &'w Session,
    start: Instant,
    pause: Duration,
}

impl<'w> Waiting<'w> {
    pub(super) fn start(session: &'w Session) -> Self {
        Self { session, start: Instant::now(), pause: FIRST_PAUSE }
    }

    /// Pauses, each time for longer, and says whether to try again. It says no once `limit` has
    /// passed since the start, or Terraform has asked us to stop.
    pub(super) async fn tries_again(&mut self, limit: Duration) -> bool {
        let pause = self.pause.min(limit.saturating_sub(self.start.elapsed()));
        if pause.is_zero() {
            return false;
        }
        self.pause = (2 * self.pause).min(LONGEST_PAUSE);
        let sleeping = async {
            tokio::time::sleep(pause).await;
            Ok(())
        };
        self.session.until_stopped(sleeping).await.is_ok()
    }
}
