"""Factories for parameters. Each takes a name, a label and the help that becomes its tooltip."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
SHAPES = QgsProcessing.SourceType.TypeVectorAnyGeometry
TABLES = QgsProcessing.SourceType.TypeVector


def explained(parameter: Parameter, help_text: str) -> Parameter:
    """Set the help of a parameter."""
    parameter.setHelp(help_text)
    return parameter


def advanced(*parameters: Parameter) -> list[Parameter]:
    """Put parameters under Advanced."""
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return list(parameters)


def added(*parameters: Parameter) -> list[Parameter]:
    """Make parameters optional although they have a default.

    A saved model is invalid if it lacks a required parameter, so any new one must be optional.
    """
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagOptional)
    return list(parameters)


def layer(name: str, label: str, help_text: str, *types: Any, optional: bool = False) -> Parameter:
    """A vector input."""
    return explained(
        QgsProcessingParameterFeatureSource(name, label, list(types), optional=optional), help_text
    )


def optional_layer(name: str, label: str, help_text: str, *types: Any) -> Parameter:
    """A vector input that may be left empty."""
    return layer(name, label, help_text, *types, optional=True)


def field(name: str, label: str, help_text: str, parent: str, optional: bool = True) -> Parameter:
    """A field of a layer. Any type is offered, since numbers are often held as text."""
    return explained(
        QgsProcessingParameterField(name, label, None, parent, optional=optional), help_text
    )


def fields(name: str, label: str, help_text: str, parent: str, *default: str) -> Parameter:
    """Any number of the fields of a layer."""
    parameter = QgsProcessingParameterField(
        name, label, ";".join(default) or None, parent, allowMultiple=True, optional=True
    )
    return explained(parameter, help_text)


def number(
    name: str,
    label: str,
    help_text: str,
    default: float | None,
    least: float = 0,
    most: float = 1e6,
) -> Parameter:
    """A number, which is optional if it has no default."""
    kind = QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(
        name, label, kind, default, default is None, least, most
    )
    parameter.setMetadata({"widget_wrapper": {"decimals": 2}})
    return explained(parameter, help_text)


def count(
    name: str, label: str, help_text: str, default: int | None, least: int = 0, most: int = 10**6
) -> Parameter:
    """A whole number, which is optional if it has no default."""
    kind = QgsProcessingParameterNumber.Type.Integer
    return explained(
        QgsProcessingParameterNumber(name, label, kind, default, default is None, least, most),
        help_text,
    )


def choice(
    name: str, label: str, help_text: str, options: list[str], default: int | None = 0
) -> Parameter:
    """One of some options, which is optional if it has no default."""
    return explained(
        QgsProcessingParameterEnum(name, label, options, False, default, default is None), help_text
    )


def flag(name: str, label: str, help_text: str, default: bool = False) -> Parameter:
    """A tick box."""
    return explained(QgsProcessingParameterBoolean(name, label, default), help_text)


def text(
    name: str, label: str, help_text: str, default: str | None = None, optional: bool = True
) -> Parameter:
    """A line of text."""
    return explained(
        QgsProcessingParameterString(name, label, default, optional=optional), help_text
    )


def lookup(name: str, label: str, help_text: str, headers: list[str]) -> Parameter:
    """A table of names and numbers."""
    return explained(
        QgsProcessingParameterMatrix(name, label, 1, False, headers, optional=True), help_text
    )


def file(name: str, label: str, help_text: str, kinds: str, optional: bool = False) -> Parameter:
    """An input file."""
    parameter = QgsProcessingParameterFile(name, label, optional=optional, fileFilter=kinds)
    return explained(parameter, help_text)


def sink(
    name: str, label: str, kind: Any, optional: bool = False, by_default: bool = True
) -> Parameter:
    """An output layer. Its label is the name that it loads with."""
    return QgsProcessingParameterFeatureSink(name, label, kind, None, optional, by_default)


def file_output(name: str, label: str, file_filter: str, optional: bool = False) -> Parameter:
    """An output file, which is skipped by default if it is optional."""
    return QgsProcessingParameterFileDestination(
        name, label, file_filter, None, optional, not optional
    )
