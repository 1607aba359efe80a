:- module(pyprob,
          [ load_grammar/1,             % :File
            parse/2,                    % :Sentence, -Tree
            parse/3,                    % :Sentence, -Tree, +Options
            parse_count/2,              % :Sentence, -Count
            parse_count/3,              % :Sentence, -Count, +Options
            print_tree/1,               % +Tree
            feature/1,                  % +Name
            feature/2,                  % +Name, +Value
            head//1                     % :Daughter
          ]).
:- use_module(library(apply), [exclude/3, maplist/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [member/2, nth0/3]).
:- use_module(library(option), [option/2]).
:- use_module(pyprob/decode, [read_grammar_text/2]).
:- use_module(pyprob/errors, [caution/2, refuse/2]).
:- use_module(pyprob/forest, [forest_count/2, forest_derivation/2]).
:- use_module(pyprob/lfg/analysis, [analysis_units/5, constituents//1, unit_dict/3]).
:- use_module(pyprob/lfg/solve, [rejection/3]).
:- use_module(pyprob/load, [load_source/4, unload_source/1]).
:- use_module(pyprob/parser,
              [ backbone_program/2, grammar_program/3, parse_forest/4,
                release_grammar/1, unknown_words/3
              ]).
:- use_module(pyprob/score, [feature/1, feature/2]).
:- use_module(pyprob/show, [print_tree/1]).
:- use_module(pyprob/source, [source_term/4]).
:- use_module(pyprob/unpack, [constituent_tree/4, unpack/3]).

/** <module> A chart parser for DCGs and feature grammars

Once a module has imported this library, the grammar rules that are loaded
into it can be parsed with a chart, left recursion and all:

    :- use_module(library(pyprob)).
    :- start(np).

    np{num:N}  --> dt{num:N}, head(n{num:N}).
    dt{num:sg} --> [this].
    n{num:sg}  --> [man].

    ?- parse("this man", Tree), print_tree(Tree).

The library reads these directives: start(Category), hidden(Names),
defer(Feature) and defer(Name//Arity, Argument).
*/

:- meta_predicate
    load_grammar(:),
    parse(:, -),
    parse(:, -, +),
    parse_count(:, -),
    parse_count(:, -, +),
    head(//, ?, ?).

:- dynamic chosen/2.                    % Module, Owner

%!  load_grammar(:File) is det.
%
%   Load and compile the grammar in File, apart from all other code, as
%   Python does. It replaces the grammar that parse/2 used in the calling
%   module. If File has an error, the old grammar stays.

load_grammar(Module:Spec) :-
    absolute_file_name(Spec, File, [file_type(prolog), access(read)]),
    read_grammar_text(File, Text),
    load_source(File, Text, [], Owner),
    catch(grammar_program(Owner, default, _), Error, ( drop(Owner), throw(Error) )),
    forall(retract(chosen(Module, Old)), drop(Old)),
    assertz(chosen(Module, Owner)).

drop(Owner) :-
    release_grammar(Owner),
    unload_source(Owner).

%!  parse(:Sentence, -Tree) is nondet.
%!  parse(:Sentence, -Tree, +Options) is nondet.
%
%   Tree is each analysis of Sentence, a list of words or a text to split at
%   white space. A tree is node(Category, Children), with words as leaves.
%   Options:
%
%     - start(+Category)
%       Parse Category, in place of the grammar's start category.
%     - fstructure(-Dict)
%       In an LFG, Dict is the f-structure of the analysis.
%     - rejected(-Why)
%       In an LFG, give the c-structures that have no valid f-structure
%       instead. Why is broke(Condition, Text, Subtree, at(File, Line)).
%     - max_edges(+Count)
%       Give up on a larger chart. The default is 5,000,000.
%     - max_depth(+Count)
%       Give up on a category that grows for more steps than this without
%       reading a word. The default is 1,000.
%
%       ?- parse([n, +, n], node(e(Term), _)).

parse(Sentence, Tree) :-
    parse(Sentence, Tree, []).

parse(Sentence, Tree, Options) :-
    sentence_forest(Sentence, Options, Program, Words, Forest),
    Program:program(Grammar, _, _, _, _),
    forest_derivation(Forest, Derivation),
    unpack(Program, Derivation, Constituent),
    (   option(rejected(Why), Options)
    ->  rejection(Grammar, Constituent, violation(Condition, Text, place(Index, Where))),
        phrase(constituents(Constituent), Constituents),
        nth0(Index, Constituents, Culprit),
        constituent_tree(Grammar, Words, Culprit, Subtree),
        Why = broke(Condition, Text, Subtree, Where)
    ;   option(fstructure(FStructure), Options)
    ->  analysis_units(Grammar, Derivation, Constituent, [Root|_], Table),
        unit_dict(Table, Root, FStructure)
    ;   true
    ),
    constituent_tree(Grammar, Words, Constituent, Tree).

%!  parse_count(:Sentence, -Count) is det.
%!  parse_count(:Sentence, -Count, +Options) is det.
%
%   Sentence has Count analyses, which are counted without listing them.
%   Count is an integer, `inf`, or at_most(Count) if deferred parts may yet
%   reject some. Options are those of parse/3.

parse_count(Sentence, Count) :-
    parse_count(Sentence, Count, []).

parse_count(Sentence, Count, Options) :-
    sentence_forest(Sentence, Options, Program, _, Forest),
    forest_count(Forest, Packed),
    (   ( Packed == 0 ; Program:program(_, _, true, _, _) )
    ->  Count = Packed
    ;   Count = at_most(Packed)
    ).

sentence_forest(Module:Sentence, Options, Program, Words, Forest) :-
    must_be(list, Options),
    forall(member(Option, Options), check_option(Option)),
    sentence_words(Sentence, Words),
    module_grammar(Module, Owner),
    ( option(start(Start), Options) -> Request = given(Start) ; Request = default ),
    grammar_program(Owner, Request, Full),
    ( option(rejected(_), Options) -> backbone_program(Full, Program) ; Program = Full ),
    parse_forest(Program, Words, Options, Forest),
    (   Forest = forest([], _)
    ->  unknown_words(Program, Words, Positions),
        forall(( member(Position, Positions), nth0(Position, Words, Word) ),
               caution(unknown_word(Word), nowhere))
    ;   true
    ).

check_option(Option) :-
    (   ( Option = start(_) ; Option = fstructure(_) ; Option = rejected(_) )
    ->  true
    ;   ( Option = max_edges(Limit) ; Option = max_depth(Limit) )
    ->  must_be(positive_integer, Limit)
    ;   term_string(Option, Text),
        refuse(unknown_option(Text), nowhere)
    ).

sentence_words(Sentence, Words) :-
    (   ( string(Sentence) ; atom(Sentence), Sentence \== [] )
    ->  split_string(Sentence, " \t\r\n", "", Parts),
        exclude(==(""), Parts, Texts),
        maplist(atom_string, Words, Texts)
    ;   must_be(list(ground), Sentence),
        Words = Sentence
    ).

%   At the prompt, a grammar in a module of its own is found if it is the
%   only one.

module_grammar(Module, Owner) :-
    (   chosen(Module, Chosen)
    ->  Owner = Chosen
    ;   source_term(Module, _, (_ --> _), _)
    ->  Owner = Module
    ;   setof(Other, consulted_grammar(Other), [Only])
    ->  Owner = Only
    ;   refuse(not_recorded(Module), nowhere)
    ).

consulted_grammar(Owner) :-
    source_term(Owner, _, (_ --> _), _),
    \+ chosen(_, Owner).

%!  head(:Daughter)// is nondet.
%
%   Mark Daughter as the head of its rule. It parses as Daughter does.

head(Daughter, Input, Rest) :-
    phrase(Daughter, Input, Rest).
