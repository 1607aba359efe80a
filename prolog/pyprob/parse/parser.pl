:- module(pyprob_parser,
          [ grammar_program/3,          % +Owner, +Request, -Program
            adopt_program/2,            % +Owner, +Program
            built_grammar/2,            % ?Owner, ?Grammar
            backbone_program/2,         % +Program, -Backbone
            parse_forest/4,             % +Program, +Words, +Options, -Forest
            exact_forest/4,             % +Program, +Tokens, +Options, -Forest
            unknown_words/3,            % +Program, +Words, -Positions
            unknown_words/4,            % +Program, +Words, -Positions, -Places
            release_grammar/1           % +Owner
          ]).
:- use_module(library(lists), [member/2, nth0/3]).
:- use_module('../stores/grammar_store', [written_rule/5]).
:- use_module('../stores/program_store',
              [free_nonterminal_count/2, program_grammar/2, program_mode/2, program_start/2]).
:- use_module('../stores/store', [clear_store/1]).
:- use_module('../load/source', [source_revision/2]).
:- use_module('../rules/budget', [with_advice/3]).
:- use_module('../rules/words', [known_word/2, readings/3]).
:- use_module('../compile/compiler', [compile_program/4]).
:- use_module('../compile/rule_tables', [build_grammar/2]).
:- use_module('../compile/scope', [start_category/3]).
:- use_module(chart, [chart_forest/4]).

/** <module> Parsing with whatever a grammar's source says now

Grammars and programs are compiled on first use, and again when their source
has changed.
*/

:- dynamic
    built/3,                            % Owner, Revision, Grammar
    compiled/4.                         % Grammar, Key, Strategy, Program

%!  grammar_program(+Owner, +Request, -Program) is det.
%
%   Program parses with the rules of Owner. Request names the start
%   category, as for start_category/3.

grammar_program(Owner, Request, Program) :-
    with_mutex(pyprob_parser, current_grammar(Owner, Grammar)),
    start_category(Grammar, Request, Start),
    program(Grammar, Start, full-mixed, Program).

%!  adopt_program(+Owner, +Program) is det.
%
%   Program and its grammar are what grammar_program/3 would compile for Owner.

adopt_program(Owner, Program) :-
    program_grammar(Program, Grammar),
    program_start(Program, Start),
    source_revision(Owner, Revision),
    variant_sha1(Start, Key),
    assertz(built(Owner, Revision, Grammar)),
    assertz(compiled(Grammar, Key, full-mixed, Program)).

%!  backbone_program(+Program, -Backbone) is det.
%
%   Backbone parses as Program does, but ignores the annotations of an LFG.

backbone_program(Program, Backbone) :-
    program_grammar(Program, Grammar),
    program_start(Program, Start),
    program(Grammar, Start, backbone-mixed, Backbone).

%!  built_grammar(?Owner, ?Grammar) is nondet.
%
%   Grammar is the last that was built for Owner.

built_grammar(Owner, Grammar) :-
    built(Owner, _, Grammar).

current_grammar(Owner, Grammar) :-
    source_revision(Owner, Revision),
    (   built(Owner, Revision, Known)
    ->  Grammar = Known
    ;   release_grammar(Owner),
        build_grammar(Owner, Grammar),
        assertz(built(Owner, Revision, Grammar))
    ).

program(Grammar, Start, Strategy, Program) :-
    copy_term_nat(Start, Plain),
    variant_sha1(Plain, Key),
    with_mutex(pyprob_parser,
               (   compiled(Grammar, Key, Strategy, Known)
               ->  Program = Known
               ;   compile_program(Grammar, Plain, Strategy, Program),
                   assertz(compiled(Grammar, Key, Strategy, Program))
               )).

%!  release_grammar(+Owner) is det.
%
%   Free all that was compiled for Owner.

release_grammar(Owner) :-
    forall(retract(built(Owner, _, Grammar)),
           ( forall(retract(compiled(Grammar, _, _, Program)), clear_store(Program)),
             clear_store(Grammar)
           )).

%!  parse_forest(+Program, +Words:list, +Options, -Forest) is det.
%
%   Forest has the analyses of Words, under the first of their readings/3
%   that has any. Options are those of chart_forest/4.

parse_forest(Program, Words, Options, Forest) :-
    program_grammar(Program, Grammar),
    readings(Grammar, Words, Readings),
    first_forest(Readings, Program, Options, none, Forest).

%   A goal may raise an error on a word of the wrong type. That is reported
%   only if it happens under every reading.

first_forest([], _, _, Outcome, Forest) :-
    ( Outcome = error(_, _) -> throw(Outcome) ; Forest = Outcome ).
first_forest([Tokens|Readings], Program, Options, Earlier, Forest) :-
    Error = error(pyprob(goal_raised(_), _), _),
    catch(exact_forest(Program, Tokens, Options, Outcome), Error, Outcome = Error),
    (   Outcome = forest([_|_], _)
    ->  Forest = Outcome
    ;   Earlier = forest(_, _)
    ->  first_forest(Readings, Program, Options, Earlier, Forest)
    ;   first_forest(Readings, Program, Options, Outcome, Forest)
    ).

%!  exact_forest(+Program, +Tokens:list, +Options, -Forest) is det.
%
%   As chart_forest/4. A free nonterminal is parsed without its caller's
%   bindings, so it may grow, or reach a goal, where phrase/2 would not.
%   Parsing all top-down then settles it, for that ends whenever phrase/2 does.

exact_forest(Program, Tokens, Options, Forest) :-
    catch(chart_forest(Program, Tokens, Options, Forest), Error, true),
    (   var(Error)
    ->  true
    ;   Error = error(pyprob(Problem, _), _),
        bindings_may_help(Problem),
        program_grammar(Program, Grammar),
        program_start(Program, Start),
        free_nonterminal_count(Program, Kinds),
        Kinds > 0
    ->  program_mode(Program, Mode),
        program(Grammar, Start, Mode-top_down, TopDown),
        chart_forest(TopDown, Tokens, Options, Forest)
    ;   throw(Error)
    ).

bindings_may_help(Problem) :-
    functor(Problem, Name, _),
    memberchk(Name,
              [ growing, goal_raised, goal_overflow, needs_bindings,
                unbound_category, cyclic_category, left_recursion,
                undefined_nonterminal, not_a_body, rewrote_input,
                unbound_annotation
              ]).

%!  unknown_words(+Program, +Words:list, -Positions:list) is det.
%
%   Positions, from 0, are those of the Words that no rule can read. This is
%   advice, to be called within with_advice/3.

unknown_words(Program, Words, Positions) :-
    program_grammar(Program, Grammar),
    findall(Position,
            ( nth0(Position, Words, Word), \+ known_word(Grammar, Word) ),
            Positions).

%!  unknown_words(+Program, +Words:list, -Positions:list, -Places:list) is det.
%
%   As unknown_words/3, on a small budget of its own. Places are those of the
%   rules in which it was cut short.

unknown_words(Program, Words, Positions, Places) :-
    with_advice(3, unknown_words(Program, Words, Positions), Cuts),
    findall(Where, ( member(goals(Rule), Cuts), written_rule(Rule, _, _, _, Where) ), All),
    sort(All, Places).
