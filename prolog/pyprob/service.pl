:- module(pyprob_service,
          [ serve/2                     % +Request, -Reply
          ]).
:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(lists), [member/2]).
% distinct/2 would autoload this, perhaps within the sandbox or an inference limit.
:- use_module(library(nb_set), []).
:- use_module(library(prolog_wrap), [wrap_predicate/4]).
:- use_module('../pyprob', []).
:- use_module(composition, [composition_answer/2]).
:- use_module(debug/explanation, [explanation/5, report_data/2]).
:- use_module(debug/lint, [abridged/2, grammar_problems/2]).
:- use_module(errors, [message_text/2, refuse/2]).
:- use_module(export, [advice_data/3, constituent_data/4, forest_data/4, rule_data/3]).
:- use_module(generator/requests, [generator_answer/2]).
:- use_module(json_text, [json_text/2]).
:- use_module(load, [load_source/4, loaded_part/5, unload_source/1]).
:- use_module(parser,
              [backbone_program/2, grammar_program/3, parse_forest/4, release_grammar/1]).
:- use_module(show, [category_text/3]).
:- use_module(snapshot,
              [read_snapshot/2, replaces_text/1, restore_snapshot/3, save_snapshot/3]).
:- use_module(solutions, [text_solution/3]).
:- use_module(tokens, [tokenisations/4]).
:- use_module(unpack, [unpack/3]).

/** <module> The one entry point that Python calls

Each request is one query that returns one string of JSON: an object with
`warnings`, and with either `result` or `error`. Python defines the foreign
predicate user:pyprob_cancelled/0, which succeeds when it has run out of
time or patience.
*/

:- thread_local
    serving/0,
    prepared/0,
    collecting/0,
    warning/1.

%!  serve(+Request, -Reply:string) is det.
%
%   Reply answers Request. A cancelled request ends in the exception of
%   abort/0, which no catch/3 in a grammar can swallow.

serve(Request, Reply) :-
    prepare_thread,
    setup_call_cleanup(
        assertz(serving),
        outcome(Request, Outcome),
        ( retractall(serving), retractall(collecting), flush_output(user_error) )),
    findall(Warning, retract(warning(Warning)), Warnings),
    json_text(object([Outcome, warnings-Warnings]), Reply).

%   Standard output and input belong to Python.

prepare_thread :-
    retractall(warning(_)),
    (   prepared
    ->  true
    ;   set_prolog_flag(debug_on_error, false),
        set_prolog_flag(heartbeat, 2_000),
        open_string("", Nothing),
        set_stream(Nothing, eof_action(eof_code)),
        set_stream(Nothing, alias(user_input)),
        set_input(Nothing),
        set_stream(user_error, alias(user_output)),
        set_output(user_error),
        assertz(prepared)
    ).

outcome(Request, Outcome) :-
    catch(( answer(Request, Result)
          ->  Outcome = result-Result
          ;   refuse(reported("an internal request failed"), nowhere)
          ),
          Error,
          ( report(Error, Report), Outcome = error-Report )).

report(Message, object([kind-Kind, message-Text, place-Place])) :-
    message_text(Message, Text),
    (   Message = error(pyprob(Problem, Where), _)
    ->  functor(Problem, Kind, _),
        Where =.. [_|Place]
    ;   ( Message = error(resource_error(_), _) -> Kind = out_of_memory ; Kind = reported ),
        ( source_location(File, Line) -> Place = [File, Line] ; Place = [] )
    ).

answer(load(Name, Text, Options, Request), object(Pairs)) :-
    assertz(collecting),
    statistics(cputime, Began),
    ( memberchk(restore(File), Options), read_snapshot(File, Found) -> true ; Found = none ),
    ( replaces_text(Found) -> Read = "" ; Read = Text ),
    load_source(Name, Read, Options, Owner),
    catch(program(Found, Owner, Request, Options, Began, Program, Snapshot), Error,
          ( answer(release(Owner), _), throw(Error) )),
    Program:program(Grammar, Start, Exact, _, _),
    category_text(Grammar, Start, StartText),
    findall([Parent, Spec, Part, PartText],
            loaded_part(Owner, Parent, Spec, Part, PartText),
            Parts),
    ( Grammar:lfg -> IsLFG = true ; IsLFG = false ),
    Pairs = [ owner-Owner, program-Program, start-StartText, exact-(@(Exact)),
              lfg-(@(IsLFG)), parts-Parts, snapshot-Snapshot
            ].
answer(version, [Version, Home, Architecture]) :-
    maplist(current_prolog_flag, [version, home, arch], [Version, Home, Architecture]).
answer(backbone(Program), Backbone) :-
    backbone_program(Program, Backbone).
answer(release(Owner), @(null)) :-
    release_grammar(Owner),
    unload_source(Owner).
answer(parse(Program, Words, Options), Data) :-
    parse_forest(Program, Words, Options, Forest),
    forest_data(Program, Words, Forest, Data).
answer(tokens(Program, Words, Options), Lists) :-
    Program:program(Grammar, _, _, _, _),
    tokenisations(Grammar, Words, Options, Lists).
answer(explain(Program, Words, Expected, Options), object([helpful-Helpful|Pairs])) :-
    explanation(Program, Words, Expected, Options, Report),
    report_data(Report, object(Pairs)),
    advice_data(Program, Words, Helpful).
answer(problems(Program), Reports) :-
    grammar_problems(Program, Problems),
    abridged(Problems, Few),
    findall(Report,
            ( member(Problem-Where, Few), report(error(pyprob(Problem, Where), _), Report) ),
            Reports).
answer(rules(Program, Rules), Data) :-
    maplist(rule_data(Program), Rules, Data).
answer(unpack(Program, Nodes), Data) :-
    Program:program(Grammar, _, _, _, _),
    derivation(Grammar, Derivation, Nodes, []),
    (   unpack(Program, Derivation, Constituent)
    ->  constituent_data(Program, Derivation, Constituent, Data)
    ;   Data = @(null)
    ).
answer(generator(Request), Data) :-
    assertz(collecting),
    generator_answer(Request, Data).
answer(composition(Request), Data) :-
    composition_answer(Request, Data).
answer(statistics, object([atoms-Atoms, clauses-Clauses])) :-
    garbage_collect_clauses,
    garbage_collect_atoms,
    statistics(atoms, Atoms),
    statistics(clauses, Clauses).

%   A snapshot keeps the warnings of its load. The option save(File, Seconds)
%   asks for one if the load has taken that long.

program(Found, Owner, Request, _, _, Program, restored) :-
    restore_snapshot(Found, Owner, Warnings),
    !,
    grammar_program(Owner, Request, Program),
    retractall(warning(_)),
    forall(member(Warning, Warnings), assertz(warning(Warning))).
program(_, Owner, Request, Options, Began, Program, Snapshot) :-
    grammar_program(Owner, Request, Program),
    statistics(cputime, Now),
    (   memberchk(save(File, Seconds), Options),
        Now-Began >= Seconds,
        findall(Warning, warning(Warning), Warnings),
        save_snapshot(File, Program, Warnings)
    ->  Snapshot = saved
    ;   Snapshot = none
    ).

%   Python sends a derivation in pre-order, each use with its number of daughters.

derivation(Grammar, derivation(Rule, Solutions, Start, End, Daughters)) -->
    [use(Rule, Texts, Start, End, Count)],
    { maplist(text_solution(Grammar), Texts, Solutions), length(Daughters, Count) },
    foldl(derivation(Grammar), Daughters).

                 /*******************************
                 *            GUARDS            *
                 *******************************/

:- multifile user:message_hook/3.

user:message_hook(Message, warning, _) :-
    collecting,
    report(Message, Report),
    (   Report = object([_, message-""|_])
    ->  true                            % Prolog has no words for it, and would print nothing.
    ;   assertz(warning(Report))
    ).

%   Stopping in the middle of loading a library would leave it half defined.

:- multifile prolog:heartbeat/0.

prolog:heartbeat :-
    (   serving,
        \+ loading_library,
        current_predicate(pyprob_cancelled, user:Cancelled),
        call(user:Cancelled)
    ->  abort
    ;   true
    ).

interrupted(_Signal) :-
    prolog:heartbeat.

loading_library :-
    prolog_load_context(source, File),
    current_prolog_flag(home, Home),
    sub_atom(File, 0, _, _, Home).

guard_halt :-
    wrap_predicate(system:halt(_), pyprob, Halt,
                   (   pyprob_service:serving
                   ->  pyprob_errors:refuse(halted, nowhere)
                   ;   Halt
                   )).

:- initialization(guard_halt).

:- multifile user:file_search_path/2.

user:file_search_path(library, Directory) :-
    module_property(pyprob, file(File)),
    file_directory_name(File, Directory).
