:- module(pyprob_defer,
          [ declared_positions/3,       % +Grammar, +Table, -Positions
            postpone_goals/4            % +Declared, +Rules, -Kept, -Postponed
          ]).
:- use_module(library(apply), [convlist/3, exclude/3, foldl/4, maplist/3, maplist/4]).
:- use_module(library(assoc), [assoc_to_list/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(occurs), [sub_var/2]).
:- use_module('../support/errors', [refuse/2]).
:- use_module('../stores/grammar_store', [grammar_nonterminal/3, grammar_owner/2]).
:- use_module('../terms/features', [feature_term/4, grammar_feature/2]).
:- use_module('../load/source', [source_term/4]).
:- use_module(positions, [category_uses//2]).

/** <module> The defer directives

A value is _late_ if it comes out of a deferred position or goal, and so is
missing from the chart. A goal that is given a late value is deferred too,
and so is each position that a late value reaches. A goal that only looks
something up for a word stays in the chart, whatever it returns.

This works on the placed rules of packing.pl.
*/

%!  declared_positions(+Grammar, +Table, -Positions:list) is det.
%
%   Positions are the whole positions that directives defer. Table is an
%   assoc from Name/Arity to the positions of that nonterminal.

declared_positions(Grammar, Table, Positions) :-
    grammar_owner(Grammar, Owner),
    findall(Directive,
            ( source_term(Owner, _, (:- Directive), Where),
              functor(Directive, defer, _),
              check_directive(Grammar, Directive, Where)
            ),
            Directives),
    assoc_to_list(Table, Nonterminals),
    (   Directives == []
    ->  Positions = []
    ;   phrase(foldl(declared(Grammar, Directives), Nonterminals), Positions)
    ).

check_directive(Grammar, Directive, Where) :-
    (   ground(Directive),
        (   Directive = defer(Feature),
            grammar_feature(Grammar, Feature)
        ;   Directive = defer(Name//Arity, Index),
            grammar_nonterminal(Grammar, Name, Arity),
            integer(Index),
            between(1, Arity, Index)
        )
    ->  true
    ;   format(string(Text), "~q", [Directive]),
        refuse(bad_defer(Text), Where)
    ).

declared(Grammar, Directives, Name/Arity-Positions) -->
    { findall(Index, member(defer(Name//Arity, Index), Directives), Indices) },
    declared_parts(Grammar-Directives, Indices, Name, Positions).

declared_parts(Grammar-Directives, Given, Name, Positions) -->
    { length(Positions, Arity),
      functor(Term, Name, Arity),
      findall(Index,
              ( feature_term(Grammar, Term, _, Pairs),
                member(Feature-Value, Pairs),
                memberchk(defer(Feature), Directives),
                arg(Index, Term, Slot),
                Slot == Value
              ),
              Indices, Given)
    },
    declared_among(Positions, 1, Grammar-Directives, Indices).

declared_among([], _, _, _) --> [].
declared_among([Position|Positions], Index, Context, Indices) -->
    (   { memberchk(Index, Indices) }
    ->  { arguments(at(is(_), [Position]), Leaves) },
        foldl(leaf_position, Leaves)
    ;   { arg(5, Position, parts(Name, Parts)) }
    ->  declared_parts(Context, [], Name, Parts)
    ;   []
    ),
    { Next is Index+1 },
    declared_among(Positions, Next, Context, Indices).

leaf_position(Position-_) --> [Position].

%!  postpone_goals(+Declared, +Rules, -Kept, -Postponed) is det.
%
%   Kept is Rules without the goals that depend on the positions Declared.
%   Postponed is postponed(Positions, Goals): all the positions that must be
%   deferred, and Rule-Indices pairs that locate the goals.

postpone_goals([], Rules, Rules, postponed([], [])) :-
    !.
postpone_goals(Declared, Rules, Kept, postponed(Positions, Goals)) :-
    spread(Rules, late(Declared, []), late(Positions, Inherited)),
    maplist(without_late_goals(late(Positions, Inherited)), Rules, Kept, Pairs),
    exclude(no_goals, Pairs, Goals).

no_goals(_-[]).

%   In late(Positions, Inherited), the second list has those positions at
%   which some caller passes a value down.

spread(Rules, Late0, Late) :-
    foldl(spread_rule, Rules, Late0, Late1),
    ( same_term(Late0, Late1) -> Late = Late0 ; spread(Rules, Late1, Late) ).

spread_rule(Rule, Late0, Late) :-
    Rule = rule(_, Head, Steps, _, _),
    late_variables(Late0, Rule, Variables, _),
    foldl(spread_step(Variables), Steps, Late0-[], Late1-_),
    spread_category(Variables, Head, Late1, Late).

spread_step(Variables, Step, Late0-Before, Late-[Step|Before]) :-
    (   Step = cat(At)
    ->  spread_category(Variables, At, Late0, Late1),
        arguments(At, Arguments),
        foldl(note_inherited(Before), Arguments, Late1, Late)
    ;   Step = unify(Left, Right)
    ->  foldl(spread_category(Variables), [Left, Right], Late0, Late)
    ;   Late = Late0
    ).

spread_category(Variables, At, Late0, Late) :-
    arguments(At, Arguments),
    foldl(spread_argument(Variables), Arguments, Late0, Late).

spread_argument(Variables, Position-Term, Late0, Late) :-
    Late0 = late(Positions, Inherited),
    (   \+ among(Position, Positions), mentions(Term, Variables)
    ->  Late = late([Position|Positions], Inherited)
    ;   Late = Late0
    ).

note_inherited(Before, Position-Term, Late0, Late) :-
    Late0 = late(Positions, Inherited),
    (   among(Position, Positions),
        \+ among(Position, Inherited),
        ( nonvar(Term) ; sub_var(Term, Before) )
    ->  Late = late(Positions, [Position|Inherited])
    ;   Late = Late0
    ).

%   late_variables(+Late, +Rule, -Variables, -Indices): the late variables
%   of Rule, and the indices of the goals that use them.

late_variables(Late, rule(_, Head, Steps, _, Where), Variables, Indices) :-
    Late = late(_, Inherited),
    terms_at(Inherited, Head, Given),
    term_variables(Given, Variables0),
    foldl(late_step(Late, Where), Steps,
          state(1, [], Variables0, Indices), state(_, _, Variables, [])).

late_step(late(Positions, _), Where, Step,
          state(Index, Known0, Late0, Indices0), state(Next, Known, Late, Indices)) :-
    Next is Index+1,
    (   Step = cat(At)
    ->  terms_at(Positions, At, Terms),
        Indices0 = Indices
    ;   Step = unify(at(Left, _), at(Right, _))
    ->  ( mentions(Left-Right, Late0) -> Terms = Left-Right ; Terms = [] ),
        Indices0 = Indices
    ;   \+ mentions(Step, Late0)
    ->  Terms = [],
        Indices0 = Indices
    ;   ( Step = goal(_:Goal) ; Step = lookup(goal(_:Goal), _) ),
        \+ functor(Goal, feature, _)
    ->  Terms = Goal,
        Indices0 = [Index|Indices]
    ;   refuse(cannot_defer, Where)
    ),
    term_variables(Terms, Touched),
    exclude(known(Known0), Touched, New),
    term_variables(Late0-New, Late),
    term_variables(Known0-Step, Known).

known(Known, Variable) :-
    sub_var(Variable, Known).

without_late_goals(Late, Rule, rule(Id, Head, Kept, Solved, Where), Id-Indices) :-
    Rule = rule(Id, Head, Steps, Solved, Where),
    late_variables(Late, Rule, _, Indices),
    drop_indices(Steps, 1, Indices, Kept).

drop_indices([], _, _, []).
drop_indices([Step|Steps], Index, Indices, Kept) :-
    ( memberchk(Index, Indices) -> Kept = More ; Kept = [Step|More] ),
    Next is Index+1,
    drop_indices(Steps, Next, Indices, More).

arguments(At, Arguments) :-
    phrase(category_uses(call, At), Uses),
    maplist(use_argument, Uses, Arguments).

use_argument(use(_, Position, Term), Position-Term).

terms_at(Positions, At, Terms) :-
    arguments(At, Arguments),
    convlist(term_at(Positions), Arguments, Terms).

term_at(Positions, Position-Term, Term) :-
    among(Position, Positions).

among(Position, Positions) :-
    member(Other, Positions),
    same_term(Position, Other),
    !.

mentions(Term, Variables) :-
    member(Variable, Variables),
    sub_var(Variable, Term),
    !.
