use super::{Fallible, Fault, FaultKind, Frame, Key, Store};
use crate::model::{Call, Expr, Function, Model, Scope, Term};

impl Store {
    /// The value of an expression, resolved, and interned if it is ground.
    #[inline(always)]
    pub fn evaluate(&mut self, model: &Model, expr: &Expr, frame: Frame) -> Fallible<Term> {
        match self.plain(expr, frame) {
            Some(term) => Ok(term),
            None => self.evaluate_open(model, expr, frame),
        }
    }

    fn evaluate_open(&mut self, model: &Model, expr: &Expr, frame: Frame) -> Fallible<Term> {
        match expr {
            Expr::Constant(term) => Ok(*term),
            Expr::Variable(slot) => self.settle(self.bindings.get(frame.cell(*slot))),
            Expr::List(items, tail) => self.evaluate_list(model, items, tail, frame),
            Expr::Call(call) => self.call(model, call, frame).map_err(|fault| fault.within(call.span)),
        }
    }

    /// Pushes the values onto the argument stack and says whether all are ground.
    #[inline]
    pub(super) fn push_args(&mut self, model: &Model, exprs: &[Expr], frame: Frame) -> Fallible<bool> {
        let mut ground = true;
        for expr in exprs {
            let term = self.evaluate(model, expr, frame)?;
            ground &= term.is_ground();
            self.args.push(term);
        }
        Ok(ground)
    }

    /// A frame for `scope` whose first variables are the values of `args` in `caller`.
    #[inline(always)]
    pub fn enter(&mut self, model: &Model, scope: &Scope, args: &[Expr], caller: Frame) -> Fallible<Frame> {
        if scope.cells.is_empty() {
            Ok(self.bindings.next_frame())
        } else {
            self.enter_with(model, scope, args, caller)
        }
    }

    fn enter_with(&mut self, model: &Model, scope: &Scope, args: &[Expr], caller: Frame) -> Fallible<Frame> {
        let (mark, frame) = (self.bindings.mark(), self.bindings.next_frame());
        for arg in args {
            let Some(term) = self.plain(arg, caller) else {
                self.bindings.undo(mark);
                return self.enter_open(model, scope, args, caller);
            };
            self.bindings.push(term);
        }
        scope.cells[args.len()..].iter().for_each(|&fresh| _ = self.bindings.push(fresh));
        Ok(frame)
    }

    /// Evaluating these arguments may take cells, which must not fall inside the frame.
    #[inline(never)]
    fn enter_open(&mut self, model: &Model, scope: &Scope, args: &[Expr], caller: Frame) -> Fallible<Frame> {
        let start = self.args.len();
        self.push_args(model, args, caller)?;
        let frame = self.bindings.frame(scope, &self.args[start..]);
        self.args.truncate(start);
        Ok(frame)
    }

    fn evaluate_list(&mut self, model: &Model, items: &[Expr], tail: &Expr, frame: Frame) -> Fallible<Term> {
        let start = self.args.len();
        self.push_args(model, items, frame)?;
        let mut list = self.evaluate(model, tail, frame)?;
        for index in (start..self.args.len()).rev() {
            list = self.cons(self.args[index], list)?;
        }
        self.args.truncate(start);
        Ok(list)
    }

    pub(super) fn cons(&mut self, head: Term, tail: Term) -> Fallible<Term> {
        if head.is_ground() && tail.is_ground() {
            self.reads.note(|| Key::COLLECTION);
            return Ok(self.terms.cons(head, tail)?);
        }
        let cell = self.bindings.push(head);
        self.bindings.push(tail);
        Ok(Term::open_pair(cell))
    }

    fn call(&mut self, model: &Model, call: &Call, frame: Frame) -> Fallible<Term> {
        let args = &call.args[..];
        match call.function {
            Function::Add => self.fold(model, args, frame, |a, b| Ok(a + b)),
            Function::Subtract if args.len() == 1 => self.map(model, args, frame, |a| -a),
            Function::Subtract => self.fold(model, args, frame, |a, b| Ok(a - b)),
            Function::Multiply if args.is_empty() => Ok(Term::number(1.0)),
            Function::Multiply => self.fold(model, args, frame, |a, b| Ok(a * b)),
            Function::Divide => self.fold(model, args, frame, |a, b| Ok(a / divisor(b)?)),
            Function::Modulo => self.fold(model, args, frame, |a, b| Ok(modulo(a, divisor(b)?))),
            Function::Power => self.fold(model, args, frame, |a, b| Ok(a.powf(b))),
            Function::Min => self.fold(model, args, frame, |a, b| Ok(a.min(b))),
            Function::Max => self.fold(model, args, frame, |a, b| Ok(a.max(b))),
            Function::Abs => self.map(model, args, frame, f64::abs),
            Function::Sqrt => self.map(model, args, frame, f64::sqrt),
            Function::Floor => self.map(model, args, frame, f64::floor),
            Function::Ceiling => self.map(model, args, frame, f64::ceil),
            Function::Round => self.map(model, args, frame, f64::round_ties_even),
            Function::Less => self.chain(model, args, frame, Self::number, |a, b| a < b),
            Function::LessOrEqual => self.chain(model, args, frame, Self::number, |a, b| a <= b),
            Function::Greater => self.chain(model, args, frame, Self::number, |a, b| a > b),
            Function::GreaterOrEqual => self.chain(model, args, frame, Self::number, |a, b| a >= b),
            Function::Equal => self.chain(model, args, frame, Self::operand, |a, b| a == b),
            Function::NotEqual => self.chain(model, args, frame, Self::operand, |a, b| a != b),
            Function::Member => self.member(model, args, frame),
            Function::Not => Ok(Term::truth(self.operand(model, &args[0], frame)? == Term::NIL)),
            Function::And | Function::Or => {
                let all = call.function == Function::And;
                let mut value = Term::truth(all);
                for arg in args {
                    value = self.operand(model, arg, frame)?;
                    if (value == Term::NIL) == all {
                        break;
                    }
                }
                Ok(value)
            }
        }
    }

    /// The value of an expression that must be ground.
    #[inline(always)]
    fn operand(&mut self, model: &Model, expr: &Expr, frame: Frame) -> Fallible<Term> {
        let term = self.evaluate(model, expr, frame)?;
        if term.is_ground() { Ok(term) } else { Err(self.not_ground(model, term)) }
    }

    #[cold]
    pub(super) fn not_ground(&self, model: &Model, term: Term) -> Box<Fault> {
        let variable = self.first_variable(term).ok().flatten().map_or(term, Term::variable);
        FaultKind::UnboundInCall(self.value(model, variable).to_string()).nowhere()
    }

    #[inline(always)]
    pub fn number(&mut self, model: &Model, expr: &Expr, frame: Frame) -> Fallible<f64> {
        let term = self.operand(model, expr, frame)?;
        term.as_number().ok_or_else(|| self.not_a_number(model, term))
    }

    #[cold]
    fn not_a_number(&self, model: &Model, term: Term) -> Box<Fault> {
        FaultKind::NotANumber(self.value(model, term).to_string()).nowhere()
    }

    #[inline]
    fn fold(
        &mut self,
        model: &Model,
        args: &[Expr],
        frame: Frame,
        with: impl Fn(f64, f64) -> Fallible<f64>,
    ) -> Fallible<Term> {
        let Some((first, rest)) = args.split_first() else { return finite(0.0) };
        let mut value = self.number(model, first, frame)?;
        for arg in rest {
            value = with(value, self.number(model, arg, frame)?)?;
        }
        finite(value)
    }

    fn map(&mut self, model: &Model, args: &[Expr], frame: Frame, with: fn(f64) -> f64) -> Fallible<Term> {
        finite(with(self.number(model, &args[0], frame)?))
    }

    #[inline]
    fn chain<T: Copy>(
        &mut self,
        model: &Model,
        args: &[Expr],
        frame: Frame,
        read: impl Fn(&mut Self, &Model, &Expr, Frame) -> Fallible<T>,
        related: impl Fn(T, T) -> bool,
    ) -> Fallible<Term> {
        let mut previous = read(self, model, &args[0], frame)?;
        for arg in &args[1..] {
            let next = read(self, model, arg, frame)?;
            if !related(previous, next) {
                return Ok(Term::NIL);
            }
            previous = next;
        }
        Ok(Term::truth(true))
    }

    fn member(&mut self, model: &Model, args: &[Expr], frame: Frame) -> Fallible<Term> {
        let (item, list) = (self.operand(model, &args[0], frame)?, self.operand(model, &args[1], frame)?);
        let mut rest = list;
        while let Some((head, tail)) = self.uncons(rest) {
            self.machine.charge();
            if head == item {
                return Ok(Term::truth(true));
            }
            rest = tail;
        }
        if rest == Term::NIL {
            Ok(rest)
        } else {
            Err(FaultKind::NotAList(self.value(model, list).to_string()).nowhere())
        }
    }
}

#[inline]
fn finite(value: f64) -> Fallible<Term> {
    if value.is_finite() { Ok(Term::number(value)) } else { Err(FaultKind::NotFinite.nowhere()) }
}

fn divisor(value: f64) -> Fallible<f64> {
    if value == 0.0 { Err(FaultKind::DivisionByZero.nowhere()) } else { Ok(value) }
}

/// As in Lisp, the result has the sign of the divisor.
fn modulo(a: f64, b: f64) -> f64 {
    let remainder = a % b;
    if remainder != 0.0 && (remainder < 0.0) != (b < 0.0) { remainder + b } else { remainder }
}
