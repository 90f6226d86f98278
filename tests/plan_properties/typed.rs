//! Small random HDDL problems, and a ground decision procedure for the totally ordered ones.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use fastrand::Rng;

const ACTIONS: usize = 5;
const TASKS: usize = 3;
/// The first object is a `tool`, which is a kind of `thing`.
const OBJECTS: usize = 3;
/// With their arities. No action changes the last.
const PREDICATES: [(&str, usize); 5] = [("p", 0), ("q", 0), ("has", 1), ("near", 1), ("link", 2)];

#[derive(Clone, Copy)]
enum Arg {
    Object(usize),
    Variable(usize),
}

struct Literal {
    positive: bool,
    /// `None` for equality.
    predicate: Option<usize>,
    args: Vec<Arg>,
}

/// An action or a method of one task with one parameter, the first of its two variables.
struct Schema {
    /// Actions come first, then compound tasks.
    task: usize,
    /// Which of the variables are tools.
    tools: [bool; 2],
    condition: Vec<Literal>,
    effects: Vec<Literal>,
    subtasks: Vec<(usize, Arg)>,
    is_ordered: bool,
}

pub struct Problem {
    schemas: Vec<Schema>,
    root: Schema,
    state: State,
    goal: Vec<Literal>,
}

/// One bit a ground atom.
type State = u64;

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// Totally ordered, with any recursion.
    Recursive,
    /// Partially ordered, with none.
    Unordered,
}

fn arg(rng: &mut Rng, variables: usize) -> Arg {
    if variables > 0 && rng.u8(..5) > 0 {
        Arg::Variable(rng.usize(..variables))
    } else {
        Arg::Object(rng.usize(..OBJECTS))
    }
}

fn literals(rng: &mut Rng, most: usize, variables: usize, kinds: usize) -> Vec<Literal> {
    let literal = |rng: &mut Rng| {
        let predicate = Some(rng.usize(..kinds)).filter(|&kind| kind < PREDICATES.len());
        let args =
            (0..predicate.map_or(2, |index| PREDICATES[index].1)).map(|_| arg(rng, variables)).collect();
        Literal { positive: rng.u8(..3) > 0, predicate, args }
    };
    (0..rng.usize(..=most)).map(|_| literal(rng)).collect()
}

fn schema(rng: &mut Rng, task: usize, shape: Shape) -> Schema {
    let (is_action, is_root) = (task < ACTIONS, task == ACTIONS + TASKS);
    let variables = if is_action { 1 } else { 2 };
    let callable = if shape == Shape::Recursive { ACTIONS + TASKS } else { task };
    let size = if is_action {
        0
    } else {
        rng.usize(usize::from(is_root)..=if shape == Shape::Recursive { 3 } else { 2 })
    };
    let first = if is_root { ACTIONS } else { 0 };
    Schema {
        task,
        tools: [!is_root && rng.u8(..8) == 0, rng.u8(..4) == 0],
        condition: literals(
            rng,
            if is_root { 0 } else { 1 + usize::from(is_action) },
            variables,
            PREDICATES.len() + 1,
        ),
        effects: literals(rng, if is_action { 3 } else { 0 }, variables, PREDICATES.len() - 1),
        subtasks: (0..size).map(|_| (rng.usize(first..callable), arg(rng, variables))).collect(),
        is_ordered: shape == Shape::Recursive || rng.bool(),
    }
}

impl Problem {
    pub fn random(rng: &mut Rng, shape: Shape) -> Self {
        let methods = (ACTIONS..ACTIONS + TASKS).flat_map(|task| [task; 2]);
        Self {
            schemas: (0..ACTIONS).chain(methods).map(|task| schema(rng, task, shape)).collect(),
            root: schema(rng, ACTIONS + TASKS, shape),
            state: atoms().filter(|_| rng.bool()).map(|atom| atom.bit([0; 2])).sum(),
            goal: literals(rng, 2, 0, PREDICATES.len() - 1),
        }
    }

    pub fn domain_text(&self) -> String {
        let mut text = "(define (domain d) (:types tool - thing) (:constants o0 - tool o1 o2 - thing)\n\
            (:predicates (p) (q) (has ?x - thing) (near ?x - thing) (link ?x ?y - thing))\n"
            .to_owned();
        (ACTIONS..ACTIONS + TASKS)
            .for_each(|task| writeln!(text, "(:task t{task} :parameters (?v0 - thing))").unwrap());
        for (index, schema) in self.schemas.iter().enumerate().rev() {
            let (task, condition) = (schema.task, conjunction(&schema.condition));
            text += &if task < ACTIONS {
                let (parameters, effects) = (schema.parameters(1), conjunction(&schema.effects));
                format!("(:action t{task} {parameters} :precondition {condition} :effect {effects})\n")
            } else {
                let (parameters, network) = (schema.parameters(2), schema.network());
                format!(
                    "(:method m{index} {parameters} :task (t{task} ?v0) :precondition {condition} {network})\n"
                )
            };
        }
        text + ")\n"
    }

    pub fn problem_text(&self) -> String {
        let facts: String =
            atoms().filter(|atom| atom.holds(self.state, [0; 2])).map(|atom| atom.to_string()).collect();
        let (parameters, network, goal) =
            (self.root.parameters(2), self.root.network(), conjunction(&self.goal));
        format!(
            "(define (problem p) (:domain d) (:htn {parameters} {network}) (:init {facts}) (:goal {goal}))\n"
        )
    }

    /// The least fixpoint of "this ground task can take this state to that one".
    pub fn is_solvable(&self) -> bool {
        let mut ends: BTreeMap<(usize, usize, State), BTreeSet<State>> = BTreeMap::new();
        loop {
            let before = ends.clone();
            let mut last =
                self.root.groundings().flat_map(|values| self.root.ends(values, self.state, &mut ends));
            if last.any(|state| self.goal.iter().all(|literal| literal.holds(state, [0; 2]))) {
                return true;
            }
            drop(last);
            for &(task, object, state) in before.keys() {
                for schema in self.schemas.iter().filter(|schema| schema.task == task) {
                    for values in schema.groundings().filter(|values| values[0] == object) {
                        let found = schema.ends(values, state, &mut ends);
                        ends.entry((task, object, state)).or_default().extend(found);
                    }
                }
            }
            if ends == before {
                return false;
            }
        }
    }
}

impl Schema {
    fn groundings(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let [first, second] = self.tools.map(|is_tool| if is_tool { 1 } else { OBJECTS });
        (0..first).flat_map(move |first| (0..second).map(move |second| [first, second]))
    }

    fn ends(
        &self,
        values: [usize; 2],
        state: State,
        ends: &mut BTreeMap<(usize, usize, State), BTreeSet<State>>,
    ) -> BTreeSet<State> {
        if !self.condition.iter().all(|literal| literal.holds(state, values)) {
            return BTreeSet::new();
        }
        let bits = |positive| {
            self.effects
                .iter()
                .filter(|effect| effect.positive == positive)
                .fold(0, |bits, effect| bits | effect.bit(values))
        };
        let start = BTreeSet::from([state & !bits(false) | bits(true)]);
        self.subtasks.iter().fold(start, |states, &(task, arg)| {
            states
                .into_iter()
                .flat_map(|state| ends.entry((task, arg.value(values), state)).or_default().clone())
                .collect()
        })
    }

    fn parameters(&self, count: usize) -> String {
        let typed =
            |index: usize| format!("?v{index} - {} ", if self.tools[index] { "tool" } else { "thing" });
        format!(":parameters ({})", (0..count).map(typed).collect::<String>())
    }

    fn network(&self) -> String {
        let tasks: Vec<_> = self.subtasks.iter().map(|(task, arg)| format!("(t{task} {arg})")).collect();
        format!(
            "{} (and {})",
            if self.is_ordered { ":ordered-subtasks" } else { ":subtasks" },
            tasks.join(" ")
        )
    }
}

fn atoms() -> impl Iterator<Item = Literal> {
    PREDICATES.into_iter().enumerate().flat_map(|(index, (_, arity))| {
        (0..OBJECTS.pow(arity as u32)).map(move |code| {
            let args = [code % OBJECTS, code / OBJECTS].map(Arg::Object)[..arity].to_vec();
            Literal { positive: true, predicate: Some(index), args }
        })
    })
}

fn conjunction(literals: &[Literal]) -> String {
    format!("(and {})", literals.iter().map(Literal::to_string).collect::<String>())
}

impl Arg {
    fn value(self, values: [usize; 2]) -> usize {
        match self {
            Self::Object(object) => object,
            Self::Variable(index) => values[index],
        }
    }
}

impl Literal {
    fn bit(&self, values: [usize; 2]) -> State {
        let code = self.args.iter().fold(0, |code, arg| code * OBJECTS + arg.value(values));
        1 << (self.predicate.unwrap() * OBJECTS * OBJECTS + code)
    }

    fn holds(&self, state: State, values: [usize; 2]) -> bool {
        let is_true = match self.predicate {
            Some(_) => state & self.bit(values) != 0,
            None => self.args[0].value(values) == self.args[1].value(values),
        };
        is_true == self.positive
    }
}

impl std::fmt::Display for Arg {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Object(object) => write!(f, "o{object}"),
            Self::Variable(index) => write!(f, "?v{index}"),
        }
    }
}

impl std::fmt::Display for Literal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let name = self.predicate.map_or("=", |index| PREDICATES[index].0);
        let atom = self.args.iter().fold(format!("({name}"), |text, arg| format!("{text} {arg}")) + ")";
        if self.positive { f.write_str(&atom) } else { write!(f, "(not {atom})") }
    }
}
