:- module(pyprob_decode,
          [ read_grammar_text/2,        % +File, -Text
            composed/2                  % +Text, -Composed
          ]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [nth0/3]).
:- use_module(library(readutil), [read_file_to_codes/3, read_file_to_string/3]).
:- use_module(library(unicode), [unicode_nfc/2]).
:- use_module(library(utf8), [utf8_codes//1]).
:- use_module(errors, [caution/2]).

/** <module> Grammar files as editors save them
*/

%!  read_grammar_text(+File, -Text:string) is det.
%
%   Text is the content of File in Unicode's composed form (NFC). A
%   byte-order mark settles the encoding. Without one the file is UTF-8 if
%   it is valid as such, and else Windows-1252, of which Latin-1 is a part.
%   That draws a warning, unless the file has an encoding/1 directive.

read_grammar_text(File, Text) :-
    read_file_to_codes(File, Bytes, [type(binary)]),
    (   ( Bytes = [0xFF, 0xFE|_] ; Bytes = [0xFE, 0xFF|_] ; Bytes = [0xEF, 0xBB|_] )
    ->  read_file_to_string(File, Raw, [bom(true)])
    ;   phrase(utf8_codes(Codes), Bytes)
    ->  string_codes(Raw, Codes)
    ;   maplist(windows_1252, Bytes, Codes),
        string_codes(Raw, Codes),
        (   sub_string(Raw, _, _, _, "encoding(")
        ->  true
        ;   caution(not_utf8, at(File, 1))
        )
    ),
    composed(Raw, Composed),
    atom_string(Composed, Text).

windows_1252(Byte, Code) :-
    Index is Byte-0x80,
    (   between(0, 31, Index)
    ->  nth0(Index,
             [ 0x20AC, 0x81, 0x201A, 0x192, 0x201E, 0x2026, 0x2020, 0x2021,
               0x2C6, 0x2030, 0x160, 0x2039, 0x152, 0x8D, 0x17D, 0x8F,
               0x90, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013, 0x2014,
               0x2DC, 0x2122, 0x161, 0x203A, 0x153, 0x9D, 0x17E, 0x178
             ],
             Code)
    ;   Code = Byte
    ).

%!  composed(+Text, -Composed:atom) is det.
%
%   Composed is Text in Unicode's composed form (NFC).

composed(Text, Composed) :-
    unicode_nfc(Text, Composed).
