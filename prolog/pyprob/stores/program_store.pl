:- module(pyprob_program_store,
          [ program_tables/1,           % -Tables
            set_program/6,              % +Program, +Grammar, +Start, +Mode, +Exact, +FreeCount
            program_grammar/2,          % +Program, -Grammar
            program_start/2,            % +Program, -Start
            program_mode/2,             % +Program, ?Mode
            is_exact/1,                 % +Program
            free_nonterminal_count/2,   % +Program, -Count
            add_projection/4,           % +Program, +Packed, +Full, +Kind
            projection/4,               % +Program, ?Packed, ?Full, ?Kind
            add_meta_called/2,          % +Program, +Packed
            meta_called_category/2,     % +Program, ?Packed
            add_rule_description/3,     % +Program, +Rule, +Text
            rule_description/3,         % +Program, +Rule, -Text
            add_deferred_steps/3,       % +Program, +Rule, +Indices
            deferred_steps/3            % +Program, +Rule, -Indices
          ]).

/** <module> A grammar compiled for one start category

A variable named Program holds a store (see store.pl) that compile/compiler.pl has
filled with all that the chart parser needs. This module gives access to the general
facts. The filters are in compile/filters.pl, and the compiled rules in
compile/chart_clauses.pl and compile/cfg_tables.pl.
*/

%!  program_tables(-Tables:list) is det.
%
%   Tables are the predicates that this module keeps in a program's store.

program_tables([program/5, projection/3, meta_called/1, deferred_steps/2, described/2]).

%!  set_program(+Program, +Grammar, +Start, +Mode, +Exact:boolean, +FreeCount) is det.
%
%   Record what the next five predicates return.

set_program(Program, Grammar, Start, Mode, Exact, FreeCount) :-
    assertz(Program:program(Grammar, Start, Mode, Exact, FreeCount)).

%!  program_grammar(+Program, -Grammar) is det.
%
%   Program was compiled from the rules of Grammar.

program_grammar(Program, Grammar) :-
    Program:program(Grammar, _, _, _, _).

%!  program_start(+Program, -Start) is det.
%
%   Program parses a sentence as the compiled category Start.

program_start(Program, Start) :-
    Program:program(_, Start, _, _, _).

%!  program_mode(+Program, ?Mode) is semidet.
%
%   Mode is `full`, or `backbone` if Program ignores the annotations of an LFG.

program_mode(Program, Mode) :-
    Program:program(_, _, Mode, _, _).

%!  is_exact(+Program) is semidet.
%
%   Every derivation in a forest of Program is an analysis, because nothing that the
%   grammar defers can fail.

is_exact(Program) :-
    Program:program(_, _, _, true, _).

%!  free_nonterminal_count(+Program, -Count:integer) is det.
%
%   Program parses Count nonterminals bottom-up; see compile/direction.pl.

free_nonterminal_count(Program, Count) :-
    Program:program(_, _, _, _, Count).

%!  add_projection(+Program, +Packed, +Full, +Kind) is det.
%!  projection(+Program, ?Packed, ?Full, ?Kind) is nondet.
%
%   Packed is the part of the category Full that the chart keeps; see
%   compile/packing.pl. Kind is `directed` for a nonterminal that is parsed
%   top-down. The free ones have a number from 0 instead.

add_projection(Program, Packed, Full, Kind) :-
    assertz(Program:projection(Packed, Full, Kind)).

projection(Program, Packed, Full, Kind) :-
    Program:projection(Packed, Full, Kind).

%!  add_meta_called(+Program, +Packed) is det.
%!  meta_called_category(+Program, ?Packed) is nondet.
%
%   A variable in the body of some rule may stand for the packed category Packed.

add_meta_called(Program, Packed) :-
    assertz(Program:meta_called(Packed)).

meta_called_category(Program, Packed) :-
    Program:meta_called(Packed).

%!  add_rule_description(+Program, +Rule, +Text:string) is det.
%!  rule_description(+Program, +Rule, -Text:string) is semidet.
%
%   Text describes Rule for Python, and was written in advance.

add_rule_description(Program, Rule, Text) :-
    assertz(Program:described(Rule, Text)).

rule_description(Program, Rule, Text) :-
    Program:described(Rule, Text),
    !.

%!  add_deferred_steps(+Program, +Rule, +Indices:list) is det.
%!  deferred_steps(+Program, +Rule, -Indices:list) is det.
%
%   Indices, from 1, are those of the goals of Rule that the chart skips. They run
%   when an analysis is unpacked.

add_deferred_steps(Program, Rule, Indices) :-
    assertz(Program:deferred_steps(Rule, Indices)).

deferred_steps(Program, Rule, Indices) :-
    ( Program:deferred_steps(Rule, Known) -> Indices = Known ; Indices = [] ).
