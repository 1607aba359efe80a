:- module(pyprob_compiler,
          [ compile_program/4,          % +Grammar, +Start, +Strategy, -Program
            packed_scope/6              % +Grammar, +Start, +Purpose, -Exposed, ...
          ]).
:- use_module(library(apply), [exclude/3, foldl/4, maplist/3]).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2]).
:- use_module(library(lists), [append/2, member/2]).
:- use_module('../stores/grammar_store', [is_lfg_grammar/1]).
:- use_module('../stores/program_store',
              [ add_deferred_steps/3, add_meta_called/2, add_projection/4, program_tables/1,
                set_program/6
              ]).
:- use_module('../stores/store', [new_store/2]).
:- use_module('../rules/model_features', [declares_feature/1]).
:- use_module('../lfg/notation', [thread_residues/5]).
:- use_module(cfg_tables, [compile_context_free/2, context_free_tables/1]).
:- use_module(chart_clauses, [compile_moves/3, move_tables/1]).
:- use_module(direction, [directed_nonterminals/2]).
:- use_module(filters, [build_filters/4, filter_tables/1]).
:- use_module(nonterminals, [nonterminal_tables/1]).
:- use_module(packing, [packed_rules/6]).
:- use_module(scope, [check_in_sandbox/2, rules_in_scope/4]).

/** <module> Compiling a grammar and a start category into a program

A _program_ is a store with the tables of filters.pl, chart_clauses.pl,
cfg_tables.pl and nonterminals.pl, and with:

  - program(Grammar, Start, Exact, Kinds, Eager)
    Exact is false if a deferred part can fail. Kinds is the number of free
    nonterminals, and Eager the mask of the head classes with eager/3 rules.
  - mode(Mode)
  - projection(Chart, Full, Kind)
    Chart is the part of the category Full that the chart keeps. Kind is the
    number of a free nonterminal, or `directed`.
  - exposed(Chart)
    A variable in a rule's body may stand for this nonterminal.
  - deferred_goals(Rule, Indices)
    The steps of Rule that only unpacking runs.
*/

%!  compile_program(+Grammar, +Start, +Mode-Strategy, -Program) is det.
%
%   Program parses the compiled category Start. With the Strategy `mixed`
%   as few nonterminals as possible are directed; with `top_down` all are.
%   Mode is `full`, or `backbone` to parse an LFG without its annotations.

compile_program(Grammar, Start, Mode-Strategy, Program) :-
    check_in_sandbox(Grammar, Start),
    packed_scope(Grammar, Start, parse, Exposed, Packed, plan(Plain, Deferred, Exact)),
    (   \+ is_lfg_grammar(Grammar)
    ->  Rules = Packed,
        Projections = Plain
    ;   Mode == backbone
    ->  maplist(without(subsumes_term(annotation(_, _))), Packed, Rules),
        Projections = Plain
    ;   thread_residues(Grammar, Packed, Plain, Rules, Projections)
    ),
    filter_tables(Filters),
    move_tables(Moves),
    context_free_tables(Lists),
    program_tables(Basics),
    nonterminal_tables(Numbers),
    append([Basics, Filters, Moves, Lists, Numbers], Tables),
    new_store(Tables, Program),
    directed(Strategy, Rules, Projections, Directed),
    foldl(add_nonterminal_kind(Program, Directed, Exposed), Projections, 0, Kinds),
    forall(member(Rule-Indices, Deferred),
           add_deferred_steps(Program, Rule, Indices)),
    build_filters(Program, Rules, Directed, Classed),
    compile_moves(Grammar, Program, Classed),
    compile_context_free(Program, Classed),
    set_program(Program, Grammar, Start, Mode, Exact, Kinds).

%!  packed_scope(+Grammar, +Start, +Purpose, -Exposed, -Packed, -Plan) is det.
%
%   Packed has the rules that Start can reach, as packed_rules/6 gives them.

packed_scope(Grammar, Start, Purpose, Exposed, Packed, Plan) :-
    rules_in_scope(Grammar, Start, Rules0, Exposed),
    maplist(hoisted, Rules0, Rules1),
    ( Purpose == generate -> maplist(without(declares_feature), Rules1, Rules) ; Rules = Rules1 ),
    packed_rules(Grammar, Purpose, Rules, Exposed, Packed, Plan).

without(Test, rule(Id, Head, Steps0, Solved, Where), rule(Id, Head, Steps, Solved, Where)) :-
    exclude(Test, Steps0, Steps).

%   A unification that begins a rule is part of matching its head, unless
%   a cut could tell the difference. It is blanked, so that the other steps
%   keep their places.

hoisted(rule(Id, Head, Steps0, Solved, Where), rule(Id, Head, Steps, Solved, Where)) :-
    hoisted_steps(Steps0, Steps).

hoisted_steps([Step|Steps0], [head|Steps]) :-
    (   Step == head
    ;   Step = unify(Left, Right),
        unify_with_occurs_check(Left, Right)
    ),
    !,
    hoisted_steps(Steps0, Steps).
hoisted_steps(Steps, Steps).

directed(Strategy, Rules, Projections, Directed) :-
    (   Strategy == mixed
    ->  directed_nonterminals(Rules, Names)
    ;   findall(Name, ( member(_-Chart, Projections), functor(Chart, Name, _) ), Names)
    ),
    findall(Name-true, member(Name, Names), Pairs),
    list_to_assoc(Pairs, Directed).

add_nonterminal_kind(Program, Directed, Exposed, Full-Chart, Count0, Count) :-
    functor(Chart, Functor, _),
    (   get_assoc(Functor, Directed, _)
    ->  Kind = directed,
        Count = Count0
    ;   Kind = Count0,
        Count is Count0+1
    ),
    add_projection(Program, Chart, Full, Kind),
    functor(Full, Name, Arity),
    ( memberchk(Name/Arity, Exposed) -> add_meta_called(Program, Chart) ; true ).
