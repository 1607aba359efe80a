:- module(pyprob_nonterminals,
          [ nonterminal_tables/1,       % -Tables
            number_nonterminals/1,      % +Program
            nonterminal_number/3,       % +Program, +Category, -Number
            nonterminal_classes/4,      % +Program, ?Number, -Heads, -Needs
            nullable_nonterminals/2,    % +Program, -Mask
            nonterminal_label/4         % +Program, ?Number, -Name, -IsHidden
          ]).
:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(apply), [foldl/4]).
:- use_module('../stores/program_store', [program_grammar/2, projection/4]).
:- use_module('../terms/features', [category_name/3, hidden_category/2]).
:- use_module(filters, [head_class/3, need_class/3, viable_needs/3]).

:- set_prolog_flag(optimise, true).

/** <module> The nonterminals of a program, by number

A guide names nonterminals by bits in an integer, and the filters name head and
need classes in the same way. These tables lead from one to the other. They are
filled on first use, for most programs are never guided.

  - numbered(Functor, Number, Heads, Needs)
    The packed categories with the name Functor have the Number, from 0, and
    the classes in the masks Heads and Needs. All programs for one grammar and
    start category have the same numbers.
  - nullable(Mask)
    The nonterminals that may be empty.
*/

%!  nonterminal_tables(-Tables:list) is det.
%
%   Tables are the predicates that this module keeps in a program's store.

nonterminal_tables([numbered/4, nullable/1]).

%!  number_nonterminals(+Program) is det.
%
%   Fill the tables, if they are still empty. This must come before any other
%   call to this module.

number_nonterminals(Program) :-
    with_mutex(pyprob_nonterminals, ( Program:nullable(_) -> true ; fill_tables(Program) )).

fill_tables(Program) :-
    retractall(Program:numbered(_, _, _, _)),
    findall(Category, projection(Program, Category, _, _), Categories),
    foldl(add_nonterminal(Program), Categories, 0, _),
    viable_needs(Program, [], Empty),
    aggregate_all(sum(1 << Number),
                  ( Program:numbered(_, Number, _, Needs), Needs /\ Empty =\= 0 ),
                  Mask),
    assertz(Program:nullable(Mask)).

add_nonterminal(Program, Category, Number, Next) :-
    functor(Category, Functor, Arity),
    functor(General, Functor, Arity),
    aggregate_all(sum(1 << Head), head_class(Program, General, Head), Heads),
    aggregate_all(sum(1 << Need), need_class(Program, General, Need), Needs),
    assertz(Program:numbered(Functor, Number, Heads, Needs)),
    Next is Number+1.

%!  nonterminal_number(+Program, +Category, -Number:integer) is semidet.
%
%   Number is that of the nonterminal of the packed Category.

nonterminal_number(Program, Category, Number) :-
    functor(Category, Functor, _),
    Program:numbered(Functor, Number, _, _),
    !.

%!  nonterminal_classes(+Program, +Number, -Heads:integer, -Needs:integer) is semidet.
%
%   Heads and Needs are the masks of the classes of the nonterminal Number.

nonterminal_classes(Program, Number, Heads, Needs) :-
    Program:numbered(_, Number, Heads, Needs),
    !.

%!  nullable_nonterminals(+Program, -Mask:integer) is det.
%
%   Mask has the numbers of the nonterminals that may be empty.

nullable_nonterminals(Program, Mask) :-
    Program:nullable(Mask).

%!  nonterminal_label(+Program, -Number, -Name, -IsHidden:boolean) is nondet.
%
%   The nonterminal Number has the label Name, unless it is hidden from trees.
%   Solutions come in the order of their numbers.

nonterminal_label(Program, Number, Name, IsHidden) :-
    program_grammar(Program, Grammar),
    projection(Program, Category, Full, _),
    nonterminal_number(Program, Category, Number),
    category_name(Grammar, Full, Name),
    ( hidden_category(Grammar, Full) -> IsHidden = true ; IsHidden = false ).
