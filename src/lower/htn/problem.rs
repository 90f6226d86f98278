use super::error::Error;
use super::lowering::Lowering;
use crate::model::{
    Body, BodyId, BodyKind, ConditionId, Expr, GroundAtom, Guard, Network, Scope, Subtask, TaskKind,
    same_name,
};
use crate::source::{Diagnostic, Span};
use crate::syntax;
use crate::syntax::htn::ast;

impl Lowering<'_> {
    /// Returns whether the problem is for the domain named at `domain`.
    pub fn problem(&mut self, problem: &ast::Problem, domain: Span) -> bool {
        if let Some(wanted) =
            problem.domain.filter(|&wanted| !same_name(self.text(wanted), self.text(domain)))
        {
            let error =
                Diagnostic::error(Error::OtherDomain { wanted: self.text(wanted), given: self.text(domain) });
            self.diagnostics.push(error.at(wanted, "asked for here").at(domain, "the domain that was given"));
            return false;
        }
        if let Some(further) = problem.further {
            self.diagnostics
                .push(Diagnostic::warning(Error::FurtherStates).at(further, "ignored from here on"));
        }
        self.model.problem.name = self.text(problem.name).to_owned();
        self.facts(problem.facts);
        self.new_scope();
        self.model.problem.root = problem.tasks.as_ref().map(|tasks| self.root(tasks));
        true
    }

    fn facts(&mut self, list: Span) {
        let Self { sources, model, terms, diagnostics, .. } = self;
        syntax::htn::facts(sources, list, diagnostics, |fact, diagnostics| {
            Lowering::new(sources, model, terms, diagnostics).fact(&fact);
        });
    }

    fn fact(&mut self, fact: &ast::Atom) {
        self.refuse_equality(fact, "a fact");
        let name = self.terms.name(self.sources.snippet(fact.name));
        let mut args = Vec::with_capacity(fact.args.len());
        for arg in &fact.args {
            match self.expr(arg) {
                Expr::Constant(term) => args.push(term),
                _ => return self.report(Error::OpenFact, arg.span, "not a constant"),
            }
        }
        self.model.problem.facts.push(GroundAtom { name, args: args.into() });
    }

    fn root(&mut self, tasks: &ast::Tasks) -> BodyId {
        let (name, span) = (self.model.problem.name.clone(), tasks.span());
        let mut networks = self.networks(tasks, span.len() + name.len());
        let mut scope = std::mem::take(&mut self.scope);
        let network = match networks.len() {
            1 => networks.remove(0),
            _ => self.choice(networks, std::mem::take(&mut scope), span),
        };
        self.model.add_body(Body {
            kind: BodyKind::Problem,
            name,
            scope,
            guard: Guard::default(),
            network,
            span,
        })
    }

    /// The root cannot be replaced, so its disjuncts become the methods of a task below it.
    fn choice(&mut self, networks: Vec<Network>, scope: Scope, span: Span) -> Network {
        let mut name = self.model.problem.name.trim_start_matches('!').to_owned();
        while name.is_empty() || !self.model.tasks_named(&name).is_empty() {
            name.push('*');
        }
        let task = self.model.declare_task(&name, 0, TaskKind::Compound, span);
        for (index, network) in networks.into_iter().enumerate() {
            let (kind, name) = (BodyKind::Method(task), format!("{name}/{}", index + 1));
            self.model.add_body(Body {
                kind,
                name,
                scope: scope.clone(),
                guard: Guard::default(),
                network,
                span,
            });
        }
        let subtask = Subtask {
            task,
            args: Box::default(),
            computed: ConditionId::TRUE,
            label: None,
            immediate: false,
            lookahead: false,
            span,
        };
        Network { subtasks: vec![subtask], ..Network::default() }
    }
}
