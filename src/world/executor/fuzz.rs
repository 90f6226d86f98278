use super::protocol::{self, Answer, Message, Status};
use crate::model::Model;
use crate::world::{Ending, Heard, Reply};

/// What a line would tell an agent whose action is under way, whatever its id.
pub(crate) fn message(line: &[u8], model: &Model) -> Option<Heard> {
    let ending = match protocol::message(line, model).ok()? {
        Message::News(command) => return Some(Heard::News(command)),
        Message::Answer(Answer { status: Status::Cancelled, reason, observed, .. }) => {
            Ending::Withdrawn { reason: reason.unwrap_or_default(), observed }
        }
        Message::Answer(Answer { status, reason, observed, .. }) => {
            let failure = (status == Status::Failed).then(|| reason.unwrap_or_default());
            Ending::Concluded(Reply { failure, observed })
        }
        Message::Hello { .. } | Message::Stop { .. } => return None,
    };
    Some(Heard::End(ending))
}
