:- module(test_workbench, []).
:- use_module(library(plunit)).
:- use_module(library(pyprob)).
:- use_module(library(pyprob/debug/spelling)).

% The tests know the lines of these rules.

:- start(np).

np --> dt{number:N}, head(n{number:N}).

dt{number:sg} --> [this].
dt{number:pl} --> [these].
n{number:sg}  --> [man].
n{number:pl}  --> [men].

:- dynamic heard/1.

printed(Goal, Lines) :-
    with_output_to(string(Text), test_workbench:Goal),
    split_string(Text, "\n", "", Parts),
    convlist(without_file, Parts, Lines).

without_file(Line, Short) :-
    Line \== "",
    (   sub_string(Line, _, _, After, "workbench.plt:")
    ->  sub_string(Line, _, After, 0, Short)
    ;   Short = Line
    ).

%   The hook goes before that of plunit, which takes any warning for a failure.

messages(Goal, Heard) :-
    Hook = ( user:thread_message_hook(Message, Kind, Lines) :-
                 (   user:message_hook(Message, Kind, Lines)
                 ->  true
                 ;   Message = error(pyprob(Problem, _), _),
                     assertz(test_workbench:heard(Kind-Problem))
                 )
           ),
    setup_call_cleanup(asserta(Hook, Reference), Goal, erase(Reference)),
    findall(Message, retract(heard(Message)), Heard).

rewrite(File, Text, Time) :-
    setup_call_cleanup(open(File, write, Out), write(Out, Text), close(Out)),
    set_time_file(File, _, [modified(Time)]).

:- begin_tests(workbench).

test(why_not, Last == ["10: np --> dt{number:A}, n{number:A}", Clash]) :-
    Clash = "    0-2 \"these man\": n \"man\" has number = sg, but the rule needs pl, from dt \"these\"",
    printed(why_not("these man"), Lines),
    once(append(_, [Rule, Message], Lines)),
    Last = [Rule, Message].

test(expect, First == "The grammar builds no dt \"this man\".") :-
    printed(why_not("this man", [expect(dt, 0, 2)]), [First|_]).

test(bad_span, error(type_error(_, 3))) :-
    why_not(test_workbench:"this man", [expect(dt, 0, 3)]).

test(parse, Lines == ["Analysis 1 of 1:", "np", "  dt{number:sg} [this]", "  n{number:sg} [man]"]) :-
    printed(parse("this man"), Lines).

test(parse_explains, First == "\"man\" has no analysis as np.") :-
    printed(parse("man"), [First|_]).

test(chart, Lines == ["* 0-2 np \"this man\"", "* 0-1 dt{number:sg} \"this\"", "* 1-2 n{number:sg} \"man\""]) :-
    printed(print_chart("this man"), Lines).

test(chart_after_an_error, Lines == ["  1-3 np \"these men\"", "  1-2 dt{number:pl} \"these\"", "  2-3 n{number:pl} \"men\""]) :-
    printed(print_chart("man these men", [span(1, 3)]), Lines).

%   Schmid's section 3.2: the head is expanded first, and fixes its sister's number.

test(contexts, Lines == ["0-2 np \"these men\" is expanded as np",
                         "0-1 dt \"these\" is expanded as dt{number:pl}",
                         "1-2 n \"men\" is expanded as n"]) :-
    printed(print_contexts("these men"), Lines).

test(contexts_in_order, Lines == ["1-2 n \"men\" is expanded as n{number:pl}"]) :-
    printed(print_contexts("these men", [order(left_to_right), span(1, 2)]), Lines).

test(rules, [forall(member(Spec, [n{number:pl}, 15, 'workbench.plt':15, workbench:15])),
             Lines == ["15: n{number:pl} --> [men]"]]) :-
    printed(print_rules(Spec), Lines).

test(unbound_spec, error(pyprob(unbound_spec, _))) :-
    printed(print_rules(_), _).

test(no_such_rule, error(pyprob(no_such_rule("vp"), _))) :-
    printed(print_rules(vp), _).

test(trace, Lines == ["10: np --> dt{number:A}, n{number:A}", "  0-2 \"this man\": makes np",
                      "  2-3 \"these\": no n{number:pl} follows"]) :-
    printed(trace_rule(np, "this man these"), Lines).

test(spy, Before-After == ["14: n{number:sg} --> [man]", "  1-2 \"man\": makes n{number:sg}"]-[]) :-
    printed(( spy_rule(n), parse_count("this man", _) ), Before),
    printed(( nospy_rule(_), parse_count("this man", _) ), After).

test(matrix, Lines == ["np[ agr  a[ n sg ]    ]", "  [ case A            ]", "  [ sc   < v[ c A ] > ]"]) :-
    printed(print_matrix(node(np{agr:a{n:sg}, case:C, sc:[v{c:C}]}, [])), Lines).

test(shared_matrix, Lines == ["[ a #1[ self #1 ] ]", "[ b #1            ]"]) :-
    Unit = f{self:Unit},
    printed(print_matrix(f{a:Unit, b:Unit}), Lines).

test(text, Count == 1) :-
    parse_count(test_workbench:"This man.", Count, [ignore_case(true), punctuation(drop)]).

test(advice, Heard == [warning-unknown_word('This'), warning-helpful_options("[ignore_case(true)]")]) :-
    messages(parse_count(test_workbench:"This man", 0), Heard).

test(near_spellings, Near == [teh, then]) :-
    near_spellings(the, [a, teh, the, then, there], Near).

test(make, Counts-Heard == [1, 0, 0, 2]-[warning-unreachable("t//0"), warning-unreachable("t//0"), error]) :-
    tmp_file(grammar, File),
    Count = parse_count(reloading:[a], _, []),
    Changes = ["s --> [a, a]."-2000, "s --> [a"-3000, "s --> [a] ; [a]."-4000],
    messages(( rewrite(File, "s --> [a]. t --> [].", 1000),
               load_grammar(reloading:File),
               @(check_grammar, reloading),
               findall(Own,
                       ( ( true ; member(Text-Time, Changes), rewrite(File, Text, Time), make ),
                         Count,
                         arg(2, Count, Own)
                       ),
                       Counts)
             ),
             [First, Second, Kind-_]),
    Heard = [First, Second, Kind],
    rewrite(File, "s --> [a].", 4000).

:- end_tests(workbench).
